"""Choosing the diagonal loading, which keeps a fit off weights that barely radiate.

Python runs this for any array, and a line's kernel compiles it, so it needs no Numba. Loadings are
over the elements' mean power, and gains over one element's.
"""

from typing import Any

GUESS, ROUGH, FULL = range(3)
"""How well a gain is wanted. A `FULL` fit is the answer, if it is the last."""

ROUGH_TOLERANCE, _ROUGH_ERROR = 3e-4, 0.98
"""A rough solve tells a loading's gain. The full one may then fall this far short of it."""

_LOADINGS = (1e-6, 1e-4, 1e-3, 1e-2)
"""The loadings tried. The last spoils the shape only a little."""

HEAVIEST_LOADING = _LOADINGS[-1]

_NO_EFFECT = 10
"""A loading this many times below the Gram matrix's floor changes nothing, and is not tried."""

_GAIN_KEPT = 10 ** (-0.4 / 10)
"""The share of the heaviest loading's gain that a lighter one must keep: all but 0.4 dB."""

_HEAVY_LOADINGS = (0.03, 0.1, 0.3, 1.0)
"""Further loadings, for a beam that only superdirective weights can shape."""

_SUPERDIRECTIVE, _RESCUE, _NEARLY_ALL = 0.3, 2.0, 0.85
"""They are tried if the beams get under this share of one element's power on the whole grid, and
used if the last doubles the gain. The lightest that has this share of that is taken."""


def gain_at(fitter: Any, loading: float, effort: int) -> float:
    """The beams' mean gain. It is infinite for a full fit that stopped early, as is best kept."""
    return float(fitter(loading, effort))


def _loading(k: int, lightest: int) -> float:
    return _LOADINGS[k] if k >= lightest else 0.0


def fit_lightly(fitter: Any, floor: float) -> float:
    """Fit with the least loading that keeps the gain, which is returned."""
    lightest, high = 0, len(_LOADINGS) - 1
    while lightest < high and _LOADINGS[lightest] <= floor / _NO_EFFECT:
        lightest += 1
    low, wanted = lightest - (floor > 0), _GAIN_KEPT * gain_at(fitter, _LOADINGS[high], ROUGH)
    while low < high:
        middle = (low + high) // 2
        if gain_at(fitter, _loading(middle, lightest), GUESS) >= wanted:
            high = middle
        else:
            low = middle + 1
    while True:
        gain = gain_at(fitter, _loading(low, lightest), FULL)
        if gain >= _ROUGH_ERROR * wanted or low == len(_LOADINGS) - 1:
            return gain
        low += 1


def keep_radiating(fitter: Any, gain: float, share: float, elements: int) -> None:
    """Fit again with a heavy loading, where the shape has been bought with most of the gain, as
    toward endfire. The beams have a `share` of the grid's points.
    """
    if gain * share > _SUPERDIRECTIVE or gain * _RESCUE > elements:
        return
    k, last = 0, len(_HEAVY_LOADINGS) - 1
    most = gain_at(fitter, _HEAVY_LOADINGS[last], ROUGH)
    if most >= _RESCUE * gain:
        while k < last and gain_at(fitter, _HEAVY_LOADINGS[k], ROUGH) < _NEARLY_ALL * most:
            k += 1
        gain_at(fitter, _HEAVY_LOADINGS[k], FULL)
