"""A general grid as the rows of a mixed-integer program, in MW: each generator's own, and the shared ones."""
