"""Many cases of one model: a table of scenarios, and alternative optima."""
