"""The numbers of the search `market`: Dantzig-Wolfe decomposition, with no network and no clock.

    trader/       one generator's side: its best plan against a set of prices
    auction/      the convener's side: it mixes the plans, moves the prices and fixes the patterns
    wire.py       all that passes between the two

Andrianesis, Bertsimas, Caramanis and Hogan, arXiv 2012.13331, have the method of the first phase.
"""
