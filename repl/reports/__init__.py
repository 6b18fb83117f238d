"""Each kind of answer as text, JSON and CSV."""
