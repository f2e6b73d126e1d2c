"""Plots. They need the extra ``plot``, and no display."""

from ..base.types import publish
from .aperture import grating_lobes
from .curves import convergence, elements, spectrum
from .patterns import pattern

__all__ = ["convergence", "elements", "grating_lobes", "pattern", "spectrum"]

publish(__name__, convergence, elements, grating_lobes, pattern, spectrum)
