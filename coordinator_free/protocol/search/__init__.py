"""The searches for G_on. interface.py says what each is given, and what it ends in."""
