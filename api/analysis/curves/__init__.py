"""Parametric curves: their directions, their tracing, and what can be read along them."""
