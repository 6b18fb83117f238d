"""Runs that pause at a routine, so that Python can make its choice."""
