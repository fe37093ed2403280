"""The `rounds` search: shortest augmenting paths, many a round, starting from the last result.

Paths are searched backwards from the line slots with room. An *offer* to meet a demand is a generator's cost
plus its slot's *price*. A held slot's price is the best other offer for its holder's demand, less the
holder's cost. Each demand may also go unmet, which is dearer than any cost. A path *pays* if its first demand
is better off with it, and a schedule is optimal when none does.

A flip can only lengthen paths, in (cost, hops). So an offer or price stays the best until a flipped path
ends where its own path ends, and each round recomputes only those. They outlive the ballot too: repair.py
says which of them a change puts out of date.
"""
