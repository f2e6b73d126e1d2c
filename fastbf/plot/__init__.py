"""Plots. They need the extra ``plot``, and no display."""

from .curves import convergence, elements, spectrum
from .patterns import pattern

__all__ = ["convergence", "elements", "pattern", "spectrum"]
