"""Curves, regions and performance profiles, drawn."""
