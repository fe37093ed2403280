"""The protocol as a state machine, with no sockets, clock, randomness or disk. Start at node.py."""
