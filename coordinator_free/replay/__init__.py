"""`cfree replay`: the decisions of a rolling grid over a span of recorded data, in simulated time."""
