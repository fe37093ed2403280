"""Other tools on our problems, as programs of their own. They import nothing of the product."""
