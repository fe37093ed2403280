"""A PyPSA network over its snapshots, with the meaning that `Network.optimize` gives it."""
