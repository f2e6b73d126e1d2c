"""The paper's result figures, drawn from fresh results."""

from collections.abc import Iterator
from typing import Any

from .. import plot
from ..api import design
from ..plot.axes import add_legend, new_figure
from . import published
from .experiments import SCAN, SweepResult, jammer, scene_spectrum
from .published import ALGORITHMS

COUNT = 8
_AXES = {
    "psl_db": "Peak sidelobe level (dB)",
    "isl_db": "Integrated sidelobe level (dB)",
    "flatness": "Mainlobe flatness (s.d. over power)",
    "balance": "Weaker beam's share of power",
}


def _metrics(result: SweepResult) -> Any:
    figure, sweep = new_figure(11, 3.6), result.sweep
    for axes, name in zip(figure.subplots(1, 3), sweep.means, strict=True):
        for (label, designs), style in zip(result.kinds.items(), ("o-", "s--"), strict=False):
            axes.plot(sweep.values, [getattr(d.metrics, name) for d in designs], style, label=label)
        axes.set(xlabel=sweep.variable, ylabel=_AXES[name], xticks=sweep.values[::2])
        axes.grid(alpha=0.3)
        add_legend(axes)
    return figure


def _patterns(result: SweepResult, value: int, polar: bool = False) -> Any:
    figure, n = new_figure(height=7 if polar else 4.4), result.sweep.values.index(value)
    designs = [each[n] for each in result.kinds.values()]
    axes = figure.add_subplot(projection="polar" if polar else None)
    plot.pattern(*designs, ax=axes, labels=list(result.kinds))
    return figure


def _jammer() -> Any:
    figure = new_figure()
    axes = plot.pattern(
        jammer(16), jammer(128), ax=figure.add_subplot(), labels=["16 elements", "128 elements"]
    )
    axes.set_ylim(-140, 3)
    return figure


def _spectra() -> Any:
    figure = new_figure()
    axes = figure.add_subplot()
    for elements, weight in (16, 1000), (128, 1000), (16, 1):
        spectrum = scene_spectrum(jammer(elements, weight))
        plot.spectrum(SCAN, spectrum, ax=axes, label=f"{elements} elements, ω = {weight}")
    axes.plot(published.TARGETS, [2, 2], "v", color="black", label="Targets")
    axes.plot([published.INTERFERER], [2], "v", color="tab:red", label="Interferer")
    axes.set_ylim(-50, 4)
    add_legend(axes)
    return figure


def _convergence(result: SweepResult) -> Any:
    figure, first = new_figure(), result.designs["auto"][result.sweep.values.index(50)]
    runs = [design(first.array, first.beams, method=m, history=True) for m in (*ALGORITHMS, "auto")]
    plot.convergence(
        *runs, ax=figure.add_subplot(), labels=[*ALGORITHMS.values(), "fastbf's default"]
    )
    return figure


def draw(widths: SweepResult, directions: SweepResult) -> Iterator[tuple[str, Any]]:
    """Each figure, with a name that has its number in the paper."""
    yield "fig2_polar_pattern", _patterns(widths, 50, polar=True)
    yield "fig3_metrics_by_width", _metrics(widths)
    yield "fig4_one_beam", _patterns(widths, 50)
    yield "fig5_metrics_by_direction", _metrics(directions)
    yield "fig6_two_beams", _patterns(directions, 0)
    yield "fig7_jammer_patterns", _jammer()
    yield "fig8_bartlett_spectra", _spectra()
    yield "convergence", _convergence(widths)
