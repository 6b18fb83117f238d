"""Tables of a live machine: its tableau, its basis and its last ratio test."""
