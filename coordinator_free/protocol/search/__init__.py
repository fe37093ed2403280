"""The searches for G_on that run by messages. `gather` needs none: see `Problem` in context.py."""
