"""One generator in the market. Nothing here is ever given another generator's data."""
