"""`market`: the convener announces prices, and each member answers with its own generator's best plan.

This package carries the rounds. The numbers are in solvers/market/, and run as jobs.
"""
