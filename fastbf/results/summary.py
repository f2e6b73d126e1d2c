"""Results as a few lines of text."""

from .design import Design
from .metrics import Metrics

_LABELS = {
    "psl_db": "peak sidelobe",
    "isl_db": "integrated sidelobes",
    "null_depth_db": "null depth",
    "ripple_db": "ripple",
    "min_gain_db": "lowest gain",
    "peak_to_mean_db": "element peak to mean",
    "flatness": "flatness",
    "balance": "balance",
}

_QUICK_BOUND = 3e10
"""Multiply-adds up to which printing a design may compute its certificate."""


def _line(label: str, text: str) -> str:
    return f"  {label:<22}{text}"


def metric_lines(metrics: Metrics) -> list[str]:
    values = ((name, label, getattr(metrics, name)) for name, label in _LABELS.items())
    return [
        _line(label, f"{round(value, 2) + 0.0:.2f} dB" if name.endswith("_db") else f"{value:.3g}")
        for name, label, value in values
        if value is not None
    ]


def margin_lines(margin_db: float | None) -> list[str]:
    if margin_db is None:
        return []
    return [_line("margin", f"{margin_db:+.2f} dB ({'met' if margin_db >= 0 else 'missed'})")]


def _gap(design: Design) -> str:
    problem = design._problem
    points, energy = len(problem.beam), sum(problem.energies)
    work = points * min(points, len(design.array)) ** 2
    if "lower_bound" not in vars(design) and work > _QUICK_BOUND:
        return "not computed at this size: read lower_bound"
    gap = 1 - design.lower_bound / design.objective if design.objective > 1e-7 * energy else 0.0
    size = "under 0.001%" if gap < 1e-5 else f"{100 * gap:.3g}%"
    scope = " for free weights" if design.hardware else ""
    return f"{size} (lower bound {design.lower_bound:.6g}{scope})"


def summary(design: Design) -> str:
    lines = [f"Design for {design.array} on {design.grid}", _line("cost", f"{design.cost:.6g}")]
    if design.loading:
        lines.append(_line("loading", f"{design.loading:.3g} (objective {design.objective:.6g})"))
    if design.mask is None:
        lines.append(_line("optimality gap", _gap(design)))
    lines += margin_lines(design.margin_db)
    state = "converged" if design.converged else "not converged"
    solver = f"{design.backend}, {design.iterations} iterations, {state}"
    return "\n".join([*lines, *metric_lines(design.metrics), _line("solver", solver)])
