"""`fastbf reproduce`: every result, beside the paper's."""

import functools
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from tqdm import tqdm

from ..base.errors import import_extra
from ..base.units import to_db
from ..files.disk import replacing
from ..radar import find_targets
from . import figures, published
from .experiments import SCAN, SweepResult, jammer, run_sweep, scene_spectrum, timed
from .published import ALGORITHMS

_NAMES = {**ALGORITHMS, "auto": "Default method", "mimo": "MIMO programme"}
_METRICS = {
    "psl_db": "PSL (dB)",
    "isl_db": "ISL (dB)",
    "flatness": "flatness",
    "balance": "balance",
}


def _row(label: str, cells: Iterable[object], width: int = 12) -> str:
    return f"  {label:<34}" + "".join(f"{cell!s:>{width}}" for cell in cells)


def _milliseconds(seconds: float | None) -> str:
    return "-" if seconds is None else f"{1e3 * seconds:,.{3 if seconds < 0.01 else 0}f}"


def _sweep_lines(result: SweepResult) -> list[str]:
    sweep = result.sweep
    lines = [f"{sweep.title}, iterations", _row(sweep.variable, sweep.values, 6)]
    for method, name in ALGORITHMS.items():
        lines.append(_row(f"{name}, here", (d.iterations for d in result.designs[method]), 6))
        lines.append(_row(f"{name}, paper", sweep.iterations[method], 6))
    lines += ["", _row("Mean over the sweep", ("here", "paper"))]
    for metric, reported in sweep.means.items():
        digits = 1 if metric.endswith("_db") else 3
        for (kind, designs), value in zip(result.kinds.items(), reported, strict=False):
            mean = np.mean([getattr(design.metrics, metric) for design in designs])
            cells = f"{mean:.{digits}f}", "-" if value is None else f"{value:.{digits}f}"
            lines.append(_row(f"{kind} {_METRICS[metric]}", cells))
    for method, seconds in result.seconds.items():
        lines.append(
            _row(
                f"{_NAMES[method]} time (ms)",
                map(_milliseconds, (seconds, sweep.seconds.get(method))),
            )
        )
    return [*lines, ""]


def _jammer_lines() -> list[str]:
    lines = ["Two beams and a notch", _row("", ("here", "paper"))]
    for elements, reported in published.JAMMER_SECONDS.items():
        beam, seconds = timed(functools.partial(jammer, elements))
        notch = beam.pattern_db()[np.abs(beam.grid.azimuth) <= published.JAMMER_NULL[1]]
        found = np.sort(find_targets(SCAN, scene_spectrum(beam), 2))
        rows = {
            "Algorithm 3 time (ms)": map(_milliseconds, (seconds, reported)),
            "mean notch (dB)": (
                f"{to_db(np.mean(10 ** (notch / 10))):.1f}",
                published.JAMMER_NOTCH[elements],
            ),
            "worst notch (dB)": (f"{beam.metrics.null_depth_db:.1f}", "-"),
            "targets found (°)": (
                ", ".join(f"{a:.1f}" for a in angles) for angles in (found, published.TARGETS)
            ),
        }
        lines += [
            _row(f"M = {elements}, {label}", (f" {cell}" for cell in cells))
            for label, cells in rows.items()
        ]
    return [*lines, ""]


def reproduce(folder: Path) -> str:
    """Write the figures into a folder, and return the tables as text."""
    import_extra("matplotlib.figure", "plot")
    closing = ["The paper's times are from its authors' computer."]
    try:
        import_extra("cvxpy", "mimo")
        import_extra("clarabel", "mimo")
    except ImportError as error:
        closing.append(f"Left out: the MIMO means, times and curves, as {error}")
    folder.mkdir(parents=True, exist_ok=True)
    sweeps = published.WIDTH_SWEEP, published.DIRECTION_SWEEP
    jammer(published.ELEMENTS)  # any compiling comes before the bar
    with tqdm(total=sum(len(sweep.values) for sweep in sweeps) + figures.COUNT, unit="step") as bar:
        widths, directions = (run_sweep(sweep, len(closing) == 1, bar.update) for sweep in sweeps)
        lines = _sweep_lines(widths) + _sweep_lines(directions) + _jammer_lines()
        for name, figure in figures.draw(widths, directions):
            with replacing(folder / f"{name}.png") as file:
                figure.savefig(file, format="png", dpi=150, bbox_inches="tight")
            bar.update()
    return "\n".join([*lines, *closing, f"Wrote {figures.COUNT} figures to {folder}"])
