"""Rows of steering vectors, and the ways to multiply by them. `operator` is the interface."""
