"""A whole design on a line in one call: check, sample, fit, meet the depths, and judge."""

import numpy as np

from ..base.jit import entry, setup
from ..multipliers import Window
from ..records import Array, Packed, Run
from .channels import start_at_elements
from .data import pose
from .depths import fit_to_depths, plan_depths
from .loading import fit_loaded
from .records import BEAMS, COLUMNS, NULLS, VERDICT, Line
from .sampling import has_depths, refusal
from .verdict import clear_figures, conclude


@setup
def design(
    line: Line,
    request: Array,
    window: Window | None,
    start: Array,
    run: Run,
    weights: Array,
    figures: Array,
) -> int:
    """One request, from its heading to its last null. Returns the `Verdict`."""
    refused = refusal(line, request)
    if refused:
        return refused
    data, start = pose(line, request), start_at_elements(line, start)
    gains = np.empty(len(data.beams) + 1)
    clear_figures(data, figures)
    if window is not None and has_depths(request):
        depths, of_nulls = plan_depths(data, window), figures[gains.size :]
        ending, loading = fit_to_depths(data, depths, start, run, weights, gains, of_nulls)
    else:
        ending, loading = fit_loaded(data, start, run, weights, gains)
    return conclude(data, ending, loading, start, weights, gains, figures)


@entry
def design_lines(
    packed: Packed,
    requests: Array,
    window: Window | None,
    start: Array,
    weights: Array,
    figures: Array,
    run: Packed,
) -> None:
    """Each request in a flat table gets a row of `weights`. It takes a `Line` and a `Run`.

    An empty `start` is the paper's. With no `window`, no null has a depth.
    """
    line, settings, first = Line(*packed), Run(*run), 0
    table, findings = requests.reshape((-1, COLUMNS)), figures.reshape((-1, COLUMNS))
    for n in range(len(weights)):
        end = first + 1 + int(table[first, BEAMS] + table[first, NULLS])
        own = findings[first:end]
        own[0, VERDICT] = design(line, table[first:end], window, start, settings, weights[n], own)
        first = end
