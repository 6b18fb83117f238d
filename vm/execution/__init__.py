"""One run of a program: calls, limits, cycling and the profile."""
