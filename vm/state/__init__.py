"""The machine and its parts, each of which keeps its own numbers consistent."""
