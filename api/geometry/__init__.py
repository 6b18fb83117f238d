"""The feasible region of a model of two or three columns, and pictures of paths through it."""
