"""Antennas and grids: what exists before anything is asked for."""
