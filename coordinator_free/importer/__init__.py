"""Network cases from MATPOWER and pandapower, turned into grids: right, or refused by name."""
