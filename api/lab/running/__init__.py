"""Running the jobs of a comparison, here or on a cluster, and keeping their results."""
