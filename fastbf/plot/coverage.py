"""A codebook's coverage: which beam is best where, and the distribution of that beam's gain."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ..base.types import Floats, Ints
from .axes import CURVES, axes_for, split
from .levels import NULL

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GAIN = "Best beam's gain (dB)"
_MOST_NUMBERED = 64


def draw_coverage(
    ax: Any,
    azimuth: Floats,
    elevation: Floats,
    gain_db: Floats,
    best: Ints,
    lowest: tuple[float, float],
    percentile: Callable[[Any], Floats],
) -> "Axes":
    axes, below = split(axes_for(ax), 2, 1)
    beams, is_cut = np.unique(best[best >= 0]), 1 in best.shape
    if is_cut:
        is_upright = best.shape[1] == 1
        across, up = elevation if is_upright else azimuth, gain_db
        for beam in beams:
            own = np.where(best == beam, gain_db, np.nan)
            axes.plot(across.ravel(), own.ravel(), color=CURVES[beam % len(CURVES)])
        axes.plot(lowest[is_upright], percentile(0), "x", color=NULL, clip_on=False)
        axes.set(xlabel=f"{'Elevation' if is_upright else 'Azimuth'} (°)", ylabel=_GAIN)
        axes.margins(x=0, y=0.2)
    else:
        across, up = azimuth, elevation
        image = axes.pcolormesh(azimuth, elevation, gain_db, shading="nearest", rasterized=True)
        axes.figure.colorbar(image, ax=axes, label="Gain (dB)")
        for beam in beams:
            axes.contour(azimuth, elevation, best == beam, [0.5], colors="white", linewidths=0.6)
        axes.plot(*lowest, "x", color=NULL, clip_on=False)
        axes.set(xlabel="Azimuth (°)", ylabel="Elevation (°)")
    for beam in beams if beams.size <= _MOST_NUMBERED else ():
        own = np.flatnonzero(best == beam)
        x, y = across.flat[own], up.flat[own]
        top = own[y.argmax() if is_cut else np.hypot(x - x.mean(), y - y.mean()).argmin()]
        place = {"va": "bottom" if is_cut else "center", "ha": "center", "fontsize": 8}
        axes.text(across.flat[top], up.flat[top], str(beam), **place)
    shares = np.linspace(0, 100, 401)
    below.plot(percentile(shares), shares, color=CURVES[0])
    below.plot(
        percentile(0), 0, "x", color=NULL, clip_on=False, label=f"Least: {percentile(0):.2f} dB"
    )
    below.set(xlabel=_GAIN, ylabel="Region under it (%)", ylim=(0, 100))
    below.grid(alpha=0.3)
    below.legend(loc="upper left", frameon=False)
    return cast("Axes", axes)
