"""The public calls, and the classes that they return."""

from .calls import design, evaluate

__all__ = ["design", "evaluate"]
