"""Questions about an optimum: sessions, curves, ranges and conflicts."""
