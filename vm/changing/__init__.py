"""Changes to the model of a live machine, which keeps its basis."""
