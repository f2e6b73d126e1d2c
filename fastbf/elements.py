"""Element patterns by name, for the argument ``element``."""

from .base.types import publish
from .geometry.element_patterns import Cosine as Cosine
from .geometry.element_patterns import Tr38901 as Tr38901
from .geometry.element_patterns import cosine, tr38901

__all__ = ["cosine", "tr38901"]

publish(__name__, Cosine, Tr38901, cosine, tr38901)
