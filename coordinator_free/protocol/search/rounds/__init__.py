"""The `rounds` search: shortest augmenting paths, many a round.

Paths are searched backwards from the line slots with room. A generator offers its cost plus its slot's
price to its area's *speaker*, the first member by name. The speaker prices the slot that its area holds at
the best offer less the holder's cost. Each demand may also go unmet, which is dearer than any cost.

A flip can only lengthen paths, in (cost, hops). So an offer or price stays the best until a flipped path
ends where its own path ends, and each round recomputes only those.
"""
