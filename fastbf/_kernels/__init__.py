"""In a checkout, stand in for ``kernels/``. Wheels ship that folder here instead."""

import importlib.util
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from kernels import *  # noqa: F403
else:
    _door = Path(__file__).resolve().parents[2] / "kernels" / "__init__.py"
    _spec = importlib.util.spec_from_file_location(__name__, _door)
    sys.modules[__name__] = importlib.util.module_from_spec(_spec)
    _spec.loader.exec_module(sys.modules[__name__])
