"""The experiment of the paper's section V, and its Fig. 5."""
