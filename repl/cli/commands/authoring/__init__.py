"""The commands that help to write programs."""
