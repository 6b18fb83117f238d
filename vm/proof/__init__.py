"""The check of a claim against the user's model. Only this code gives a checked status."""
