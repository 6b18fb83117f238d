"""Exact polygons: a small model's feasible region with its pictures, and envelopes of planes."""
