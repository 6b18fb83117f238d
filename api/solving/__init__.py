"""Running a program on a model, and the result."""
