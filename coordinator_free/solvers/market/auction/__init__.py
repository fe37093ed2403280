"""The convener of the market. It knows the public grid and the plans that it has heard, and no more."""
