"""What all plots share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.checks import show
from ..base.errors import SpecError, import_extra

CURVES = ("tab:blue", "tab:orange", "tab:purple", "tab:brown", "tab:cyan", "tab:gray")
_WIDTH, _HEIGHT = 7.2, 4.4  # inches
RELATIVE = "Power relative to peak (dB)"


def new_figure(width: float = _WIDTH, height: float = _HEIGHT) -> Any:
    """A figure that pyplot does not know of, for saving."""
    return import_extra("matplotlib.figure", "plot").Figure((width, height), layout="constrained")


def axes_for(ax: Any, projection: str | None = None) -> Any:
    if ax is None:
        figure = import_extra("matplotlib.pyplot", "plot").figure(
            figsize=(_WIDTH, _HEIGHT), layout="constrained"
        )
        return figure.add_subplot(projection=projection)
    if projection and ax.name != projection:
        raise SpecError(
            f"ax is not {projection}: make it with projection={projection!r}, or leave it out"
        )
    return ax


def split(axes: Any, rows: int, columns: int) -> tuple[Any, Any]:
    """Some axes, in half of their place, and new ones in the other half."""
    if (place := axes.get_subplotspec()) is None:
        raise SpecError("ax is not a subplot, and this plot has two: make it with subplots()")
    first, second = place.subgridspec(rows, columns)
    axes.set_subplotspec(first)
    return axes, axes.figure.add_subplot(second)


def dress_uv(axes: Any, reach: float) -> None:
    """With the circle of what is in view."""
    turns = np.linspace(0, 2 * np.pi, 361)
    axes.plot(np.cos(turns), np.sin(turns), color="black", lw=0.8)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.locator_params(nbins=6)
    axes.set(xlabel="u = cos(elevation) sin(azimuth)", ylabel="v = sin(elevation)")


def plain(text: object) -> str:
    """A label that Matplotlib neither reads as mathematics nor hides for its underscore."""
    escaped = str(text).replace("$", r"\$")
    return " " + escaped if escaped.startswith("_") else escaped


def names_for(
    designs: Sequence[Any], kind: type, labels: Sequence[str] | None, usual: list[str]
) -> list[str]:
    if not designs or not all(isinstance(design, kind) for design in designs):
        raise SpecError(
            f"there is nothing to plot in {show(designs)}: give designs, each as an argument"
        )
    if labels is None:
        distinct = len(set(usual)) == len(usual)
        return usual if distinct else [f"Design {n + 1}: {name}" for n, name in enumerate(usual)]
    if isinstance(labels, str) or len(labels) != len(designs):
        raise SpecError(
            f"labels is {show(labels)}: give a list with one for each of {len(designs)} designs"
        )
    return [plain(label) for label in labels]


def add_legend(axes: Any) -> None:
    """Above the axes, where it hides no lobe."""
    if count := len(axes.get_legend_handles_labels()[1]):
        height = 1.0
        if axes.name == "polar":
            height = 0.82 if np.allclose(axes.get_xlim(), (-np.pi / 2, np.pi / 2)) else 1.07
        axes.legend(
            loc="lower center",
            bbox_to_anchor=(0.5, height),
            ncols=min(count, 4),
            frameon=False,
            fontsize=9,
        )


def degree_ticks(axis: Any, width: float) -> None:
    if width >= 90:
        locator = import_extra("matplotlib.ticker", "plot").MultipleLocator
        axis.set_major_locator(locator(60 if width > 200 else 30))
