"""Central solvers and checks. They share no code with the protocol, so each can test the other."""
