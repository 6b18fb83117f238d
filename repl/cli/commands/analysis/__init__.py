"""The commands that analyse a model."""
