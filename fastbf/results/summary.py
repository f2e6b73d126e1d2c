"""Results as a few lines of text."""

from collections.abc import Collection

from ..geometry.box import Box
from ..problem.problem import Goal
from ..request.sectors import AXES
from .metrics import Metrics
from .record import Record

_LABELS = {
    "gain_db": "gain",
    "eirp_db": "EIRP over one element",
    "directivity_dbi": "directivity",
    "taper_efficiency": "taper efficiency",
    "beamwidth_deg": "beamwidth",
    "elevation_beamwidth_deg": "elevation beamwidth",
    "psl_db": "peak sidelobe",
    "isl_db": "integrated sidelobes",
    "null_depth_db": "null depth",
    "cross_pol_db": "cross-polar level",
    "ripple_db": "ripple",
    "min_gain_db": "lowest gain",
    "min_eirp_db": "lowest EIRP",
    "peak_to_mean_db": "element peak to mean",
    "flatness": "flatness",
    "balance": "balance",
}

_OF_SECTORS = ("isl_db", "ripple_db", "min_gain_db", "min_eirp_db", "flatness", "balance")

_UNITS = {"db": "dB", "dbi": "dBi", "deg": "degrees"}

_LEAST_GAP_SHOWN = 1e-5
"""Below this the gap is the solver's tolerance, and its digits mean nothing."""


def _line(label: str, text: str) -> str:
    return f"  {label:<22}{text}"


def _text(value: float, unit: str | None) -> str:
    return f"{value:.3g}" if unit is None else f"{round(value, 2) + 0.0:.2f} {unit}"


def metric_lines(metrics: Metrics, left_out: Collection[str] = ()) -> list[str]:
    values = ((name, label, getattr(metrics, name)) for name, label in _LABELS.items())
    return [
        _line(label, _text(value, _UNITS.get(name.rpartition("_")[2])))
        for name, label, value in values
        if value is not None and name not in left_out
    ]


def margin_lines(margin_db: float | None) -> list[str]:
    if margin_db is None:
        return []
    return [_line("margin", f"{margin_db:+.2f} dB ({'met' if margin_db >= 0 else 'missed'})")]


def _gap(record: Record) -> str:
    if not record.proof_is_quick:
        return "not computed at this size: read lower_bound"
    gap = record.gap
    size = f"under {_LEAST_GAP_SHOWN:.3%}" if gap < _LEAST_GAP_SHOWN else f"{100 * gap:.3g}%"
    scope = " for free weights" if record.request.hardware else ""
    return f"{size} (lower bound {record.lower_bound:.6g}{scope})"


def _proof_lines(record: Record) -> list[str]:
    """The gap, and the main lobe's edge, which is what a proof holds for."""
    solution, lines = record.solution, []
    if solution.gap_db is not None:
        lines.append(_line("optimality gap", f"{solution.gap_db:.3f} dB"))
    if solution.main_lobe is not None:
        sides = zip(
            AXES, Box(*solution.main_lobe).sides, record.sampled.coverage.varies, strict=True
        )
        edges = (f"{axis} {low:.2f} to {high:.2f}" for axis, (low, high), shown in sides if shown)
        lines.append(_line("main lobe's edge", ", ".join(edges)))
    return lines


def summary(record: Record) -> str:
    request, solution = record.request, record.solution
    lines = [
        f"Design for {request.array} on {request.grid}",
        _line("status", record.quick_status.name.lower()),
    ]
    is_fit = record.problem.goal is Goal.FIT
    lines += [_line("goal", request.goal)] if request.goal else []
    if record.interference is not None:
        lines.append(_line("interference", f"{record.interference:.6g}"))
    if record.delays is not None:
        lines.append(_line("delays", f"{record.delays.lengths.size} groups"))
    lines += [_line("cost", f"{record.cost:.6g}")] if is_fit else _proof_lines(record)
    if request.polarisation is not None:
        named = isinstance(request.polarisation, str)
        lines.append(
            _line("polarisation", str(request.polarisation) if named else "the antenna's own")
        )
    if request.bandwidth:
        lines.append(_line("bandwidth", f"{request.bandwidth:.4g} (figures are the worst in it)"))
    if solution.loading and is_fit:
        lines.append(_line("loading", f"{solution.loading:.3g} (objective {record.objective:.6g})"))
    if is_fit:
        lines.append(_line("optimality gap", _gap(record)))
    lines += margin_lines(record.margin_db) + metric_lines(
        record.metrics, _OF_SECTORS if request.are_pencils and not is_fit else ()
    )
    return "\n".join(
        [*lines, _line("solver", f"{solution.backend}, {solution.iterations} iterations")]
    )
