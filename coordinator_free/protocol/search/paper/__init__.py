"""The `paper` search: Figs. 2 to 4, one augmenting path a round. Step numbers are Fig. 2's.

An agent runs the algorithm for each of its (generator, start) copies (Fig. 4, step 7). docs/paper.md
lists the slips that are mended here.
"""
