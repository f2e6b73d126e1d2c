"""Every kernel that Python calls. Each is imported, and compiled or loaded, on first use."""

import importlib
from typing import Any

from .base.cache import compile_listeners as compile_listeners
from .base.cache import is_writable as is_writable

_MODULES = {
    "add_spline_fields": "operators.splines",
    "compress": "operators.deflated",
    "design_lines": "line.design",
    "fit_dense": "fit.iterate",
    "fit_line": "fit.line",
    "hold_failed": "masks.failed",
    "interpolate": "operators.interpolation",
    "mask_levels": "masks.levels",
    "measure": "general.scan",
    "pencil_on_line": "cone.line",
    "relax": "fit.relaxation",
    "remez": "masks.remez",
    "roughness_of": "line.tables",
    "round_fit_on_line": "line.rounded_sectors",
    "round_pencil_on_line": "line.rounded_pencil",
    "select": "general.scan",
    "solve_batched": "general.batched",
    "solve_general": "general.solve",
    "solve_cone": "cone.exchange",
    "spectral_factor": "masks.factor",
    "tabu_search": "general.tabu",
    "tabulate_line": "line.tables",
    "track_line": "line.track",
    "transform_weights": "general.scan",
    "whiten_line": "operators.toeplitz",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"no kernel is called {name}")
    module = importlib.import_module(f".{_MODULES[name]}", __package__)
    return globals().setdefault(name, getattr(module, name))


def __dir__() -> list[str]:
    return list(_MODULES)
