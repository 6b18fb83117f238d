"""The worked solution: a record of the pivots, and its forms as a page and in LaTeX."""
