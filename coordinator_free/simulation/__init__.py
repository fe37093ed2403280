"""The production state machines on a simulated broker and clock."""
