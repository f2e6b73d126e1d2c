"""The subcommands that design or evaluate one beam. Each returns its exit status."""

import dataclasses
import json
import math
from pathlib import Path
from typing import Any

import click

from .. import api
from ..api.calls import record_of_weights
from ..api.results import Design, load
from ..base.errors import SpecError, warn
from ..files.positions import array_in
from ..files.saved_values import pairs
from ..files.saving import FORMATS
from ..files.spec import FITTINGS, Spec, design_arguments
from ..files.spec_array import build_array, fitted
from ..files.table import Table
from ..files.unread import warn_of_unread
from ..files.weights import weights_in
from ..geometry.array import Array
from ..request.request import Request, make_request
from ..results.summary import margin_lines, metric_lines
from ..shortfalls.limits import missed_limits
from .options import (
    FILE,
    array_options,
    beam_option,
    design_options,
    focus_options,
    gather,
    json_option,
    null_options,
    pattern_options,
)
from .outputs import (
    OUTPUT,
    blank_figure,
    check_outputs,
    exit_status,
    format_of,
    pattern_writer,
    plain_result,
    printer,
    save_figure,
)
from .progress import echo, showing_progress


@click.command()
@click.argument("file", metavar="[SPEC.toml]", type=FILE, required=False)
@array_options
@beam_option
@focus_options
@null_options
@design_options
@click.option("--errors", metavar="DB:DEG", help="Simulate rms errors in gain and phase.")
@OUTPUT
@click.option(
    "--format",
    "solver",
    type=click.Choice(FORMATS, False),
    help="The format of an output whose suffix does not give it.",
)
@click.option("--plot", type=FILE, help="Draw the pattern as .png, .pdf or .svg.")
@pattern_options
@json_option
@showing_progress()
def design(
    file: Path | None,
    output: tuple[Path, ...],
    solver: str | None,
    plot: Path | None,
    pattern_output: tuple[Path, ...],
    pattern_step: float | None,
    as_json: bool,
    **options: Any,
) -> int:
    """Design one beam, from options, a TOML file or both."""
    spec = gather(file, options)
    check_outputs(output, spec, solver)
    figure = None if plot is None else blank_figure(plot)
    array = build_array(spec.get("array", {}))
    write_patterns = pattern_writer(pattern_output, pattern_step, array, spec, *output)
    result = api.design(array, **design_arguments(spec, len(array)))
    spread = None
    if "errors" in spec:
        spread = result.tolerance(**{"gain_db": 0, "phase_deg": 0, **spec["errors"]})
    for path in output:
        result.save(path, format_of(path, solver))
    write_patterns(result.record)
    if plot is not None and figure is not None:
        polar = result.record.sampled.coverage.is_ring
        result.plot(figure.add_subplot(projection="polar" if polar else None))
        save_figure(figure, plot)
    say = printer(output)
    if as_json:
        more = {"tolerance": {**spread.percentiles(), "passed": spread.passed}} if spread else {}
        say(json.dumps(plain_result(result.record) | more))
    else:
        say(f"{result}\n\n{spread}" if spread else result)
        if not output:
            echo("\n  element  excitation amplitude  phase (deg)")
            for n, x in enumerate(result.excitations.tolist()):
                echo(f"  {n:7}  {abs(x):20.6f}  {math.degrees(math.atan2(x.imag, x.real)):11.2f}")
    return exit_status([result.record])


@click.command()
@click.argument("file", metavar="WEIGHTS", type=FILE)
@click.argument("spec_file", metavar="[SPEC.toml]", type=FILE, required=False)
@array_options
@beam_option
@focus_options
@null_options
@click.option(
    "--holds",
    type=click.Choice(["weights", "excitations"]),
    help="What the table holds, where its header does not say.",
)
@pattern_options
@json_option
@showing_progress()
def evaluate(
    file: Path,
    spec_file: Path | None,
    holds: str | None,
    pattern_output: tuple[Path, ...],
    pattern_step: float | None,
    as_json: bool,
    **options: Any,
) -> int:
    """Measure the weights in a table, or in a saved design."""
    spec = gather(spec_file, options)
    described = spec.get("array", {})
    saved: Any = None
    own = described.keys() <= set(FITTINGS)
    if file.suffix.lower() == ".json":
        if not isinstance(saved := load(file), Design):
            raise SpecError(f"{file} is a codebook: give a single design")
        weights, array = saved.weights, saved.array if own else None
    else:
        table = Table(file)
        weights = weights_in(table, holds)
        array = (
            array_in(table, None, has_weights=True)
            if own and table.find("x", "y", "z", "position")
            else None
        )
        warn_of_unread(table)
    array = build_array(described) if array is None else fitted(array, described)
    if weights.size != len(array):
        raise SpecError(
            f"{file} has {weights.size} weights for {len(array)} elements: "
            "check the array, and that the file is whole"
        )
    asked = design_arguments(spec, len(array))
    request = _request_for(array, _as_saved(saved, asked, own) if saved else asked)
    record = record_of_weights(request, weights)
    pattern_writer(pattern_output, pattern_step, array, spec, file)(record)
    metrics, margin = record.metrics, record.margin_db
    for miss in missed_limits(record.check, record.solution):
        warn(miss)
    if as_json:
        figures = {"cost": record.cost, "margin_db": margin, "metrics": dataclasses.asdict(metrics)}
        echo(json.dumps({"weights": pairs(weights), **figures}))
    else:
        echo("\n".join([f"Weights for {array}", *margin_lines(margin), *metric_lines(metrics)]))
    return exit_status([record])


def _as_saved(saved: Design, asked: Spec, has_own_array: bool) -> Spec:
    """What is asked, and for the rest a saved design's own. New beams take none of its limits."""
    kept: Spec = {"beams": saved.beams, "nulls": saved.nulls}
    if not asked["beams"]:
        kept |= {"mask": saved.mask, "goal": saved.goal, "bandwidth": saved.bandwidth}
    if has_own_array:
        kept |= {"grid": saved.grid, "polarisation": saved.polarisation}
    kept |= {"hardware": saved.hardware} if saved.delays is not None else {}
    return kept | {
        key: value for key, value in asked.items() if not (isinstance(value, list) and not value)
    }


def _request_for(array: Array, asked: Spec) -> Request:
    limits = map(asked.get, ("mask", "hardware", "bandwidth", "polarisation", "goal"))
    return make_request(array, asked["beams"], asked["nulls"], asked.get("grid"), 1.0, *limits)
