"""The public calls, and the classes that they return."""

from .calls import design, evaluate, from_weights

__all__ = ["design", "evaluate", "from_weights"]
