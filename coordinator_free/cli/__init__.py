"""The `cfree` command, one module for each subcommand."""
