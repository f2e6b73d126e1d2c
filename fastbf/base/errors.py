"""The exceptions and the warning that fastbf raises."""

import importlib
import sys
import warnings
from types import ModuleType


class SpecError(ValueError):
    """Bad input. The message names the value and the remedy."""


class DesignWarning(UserWarning):
    """A result that falls short of what was asked."""


def warn(message: str, category: type[Warning] = DesignWarning) -> None:
    """Warn from the first line outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "fastbf":
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module.partition('.')[0]}, from the extra '{extra}': "
            f'in your clone of fastbf, run pip install ".[{extra}]"'
        ) from error
