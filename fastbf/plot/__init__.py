"""Plots. They need the extra ``plot``, and no display."""

from ..base.types import publish
from .curves import convergence, elements, spectrum
from .patterns import pattern

__all__ = ["convergence", "elements", "pattern", "spectrum"]

publish(__name__, convergence, elements, pattern, spectrum)
