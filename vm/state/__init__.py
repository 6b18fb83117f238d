"""The machine and its components, each of which keeps its own numbers consistent."""
