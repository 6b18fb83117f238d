"""The streams, the exit status, and the lines that show a run moving."""
