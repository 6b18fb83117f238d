"""The prompt on a terminal: its loop, keys, colours and completion."""
