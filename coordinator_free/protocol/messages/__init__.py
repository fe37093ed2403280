"""Everything that crosses the broker. docs/protocol.md lists the topics."""
