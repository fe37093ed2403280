"""A grid on the clock: what it has been told, what has run, and the window to plan next.

Nothing here reads a clock. An absolute slot is unix seconds divided by the slot's length, rounded down.
"""
