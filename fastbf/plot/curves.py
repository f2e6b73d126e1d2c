"""Plots of excitations, convergence and spectra."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import SpecError
from ..base.units import to_db
from ..radar import checked_spectrum
from ..results.result import Result
from .aperture import excitation_maps
from .axes import CURVES, RELATIVE, add_legend, axes_for, degree_ticks, names_for, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_FEW_ELEMENTS = 128
"""Up to here there is room for gaps between bars, and for large markers."""

_LEAST_EXCESS = 1e-12
"""Below this a history is rounding."""


def elements(design: Result, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the amplitude and the phase of each element's excitation.

    A planar array gets two maps of its aperture, with failed elements marked.

    Parameters
    ----------
    design : Design
    ax : matplotlib.axes.Axes, optional
        Gets the amplitudes. The phases go on a twin of it, or for a map beside it.

    Returns
    -------
    matplotlib.axes.Axes
    """
    names_for([design], Result, None, [""])
    if design.record.solution.weights.ndim > 1:
        raise SpecError(f"{design!r} has no single set of excitations: plot its rank_one()")
    axes, index, active = axes_for(ax), np.arange(len(design.array)), design.array.active
    response = design.array.response
    if response.layout.normal is not None and response.port_axis is None:
        excitation_maps(axes, design, response.layout.normal)
        return cast("Axes", axes)
    excitations, phases = design.record.unit_excitations, axes.twinx()
    axes.bar(
        index,
        np.abs(excitations),
        width=0.8 if index.size <= _FEW_ELEMENTS else 1,
        color=CURVES[0],
        alpha=0.45,
    )
    size = 4 if index.size <= _FEW_ELEMENTS else 1.5
    phases.plot(
        index[active],
        np.angle(excitations[active], True),
        "o",
        ms=size,
        color=CURVES[1],
        clip_on=False,
    )
    axes.set(xlabel="Element", ylim=(0, 1.05))
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set_ylabel("Excitation amplitude (linear, peak 1)", color=CURVES[0])
    phases.set(ylim=(-180, 180), yticks=range(-180, 181, 90))
    phases.set_ylabel("Excitation phase (°)", color=CURVES[1])
    return cast("Axes", axes)


def convergence(
    *designs: Result, ax: "Axes | None" = None, labels: Sequence[str] | None = None
) -> "Axes":
    """Draw how far the cost at each iteration is above the lowest that any of the runs reached.

    Parameters
    ----------
    *designs : Design
        Designed with ``history=True``.
    ax, labels
        As for `pattern`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    histories = [getattr(design, "history", None) for design in designs]
    recorded = [history for history in histories if history is not None and history.size]
    if not designs or len(recorded) < len(designs):
        raise SpecError("there is no history to plot: give designs made with history=True")
    names = names_for(
        designs, object, labels, [f"{history.size} iterations" for history in recorded]
    )
    axes, lowest = axes_for(ax), min(history.min() for history in recorded)
    for n, (history, name) in enumerate(zip(recorded, names, strict=True)):
        excess = np.maximum((history - lowest) / (abs(lowest) or 1), _LEAST_EXCESS)
        style = {"color": CURVES[n % len(CURVES)], "ls": ("-", "--", "-.")[n % 3]}
        axes.loglog(np.arange(1, history.size + 1), excess, label=name, **style)
    axes.set(xlabel="Iteration", ylabel="Cost above the lowest (ratio)")
    axes.grid(alpha=0.3)
    add_legend(axes)
    return cast("Axes", axes)


def spectrum(
    azimuths: ArrayLike, spectrum: ArrayLike, *, ax: "Axes | None" = None, label: str | None = None
) -> "Axes":
    """Draw a Bartlett spectrum in dB relative to its peak.

    Parameters
    ----------
    azimuths, spectrum : array_like, shape (N,)
        Degrees, and the linear power at each.
    ax : matplotlib.axes.Axes, optional
        Where to draw. A new figure if left out.
    label : str, optional
        A legend entry.

    Returns
    -------
    matplotlib.axes.Axes
    """
    angles, power = checked_spectrum(azimuths, spectrum)
    if power.min() < 0 or not power.any():
        raise SpecError(f"the spectrum's least value is {power.min():g}: give linear power, not dB")
    axes = axes_for(ax)
    axes.plot(angles, to_db(power / power.max()), lw=1.2, label=label and plain(label))
    axes.set(xlabel="Azimuth (°)", ylabel=RELATIVE, ylim=(-60, 3))
    axes.margins(x=0)
    degree_ticks(axes.xaxis, angles[-1] - angles[0])
    axes.grid(True, alpha=0.3)
    add_legend(axes)
    return cast("Axes", axes)
