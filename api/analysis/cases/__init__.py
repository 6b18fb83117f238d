"""Many cases of one model, from a table."""
