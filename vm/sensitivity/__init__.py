"""What holds around an optimal basis: its ranges, and the points of a curve."""
