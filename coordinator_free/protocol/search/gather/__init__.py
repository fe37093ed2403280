"""`gather`: every member sends its costs with its answer, and the convener solves alone."""
