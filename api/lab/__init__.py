"""Comparing and testing programs."""
