"""One generating point's process: the `cfree-agent` command. Nothing here is public API."""
