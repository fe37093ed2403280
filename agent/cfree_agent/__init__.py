"""One generating point's process: the `cfree-agent` command. Only `embedded.EmbeddedAgent` is public."""
