"""The subcommands that design or evaluate beams. Each returns its exit status."""

import contextlib
import dataclasses
import functools
import json
import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from .. import api
from ..api.calls import record_of_weights
from ..api.codebook import CodebookError, design_many
from ..api.results import Codebook, Design, load
from ..base.checks import number, positive, whole
from ..base.errors import SpecError, warn
from ..base.sizes import MAX_CODEBOOK, MAX_MAGNITUDE
from ..files.disk import check_writable, is_standard_output, replacing
from ..files.patterns.writers import check_pattern_output, save_pattern
from ..files.positions import array_in
from ..files.saved import dump_result
from ..files.saved_values import pairs
from ..files.saving import FORMATS, SUFFIXES, check_output
from ..files.spec import FILES, FITTINGS, Spec, design_arguments
from ..files.spec_array import build_array, fitted
from ..files.table import Table
from ..files.unread import warn_of_unread
from ..files.weights import weights_in
from ..geometry.array import Array
from ..geometry.coverage import coverage_of
from ..geometry.directions import ANGLE_ROUNDING
from ..plot.axes import new_figure
from ..request.request import make_request
from ..request.sectors import Beam
from ..results.record import Record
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
    numbers,
    pattern_options,
)
from .progress import showing_progress

_SCAN_DIGITS = 12
"""Decimals kept of a scan's angles, so that three steps of 0.1° make 0.3°."""

_SLOW_BEAMS, _GENERAL_COST = 2000, 200
"""Plain beams from which a codebook shows its progress, and how many any other counts as."""

_OUTPUT = click.option(
    "--output", type=FILE, multiple=True, help="Write .csv, .json, .npz, .mat or .h. Repeatable."
)


def _format_of(path: Path, solver: str | None) -> str | None:
    """A solver's format is for text, so that a saved design can be written beside it."""
    return None if path.suffix.lower() in set(SUFFIXES) - {".csv"} else solver


def _check_outputs(outputs: Sequence[Path], spec: Spec, solver: str | None = None) -> None:
    if solver and not any(_format_of(path, solver) for path in outputs):
        raise SpecError(f"--format {solver} has no text file to write: add --output sources.txt")
    for path in outputs:
        check_output(path, _format_of(path, solver))
        _check_not_input("--output", path, spec)


def _check_not_input(option: str, path: Path, spec: Spec, *others: Path) -> None:
    sources = [spec.get("array", {}).get(name) for name in (*FILES, "element")]
    if any(isinstance(s, str | Path) and Path(s).resolve() == path.resolve() for s in sources):
        raise SpecError(f"{option} {path} would replace the array's own file: choose another name")
    if path.resolve() in (other.resolve() for other in others):
        raise SpecError(
            f"{option} {path} is also another file of this command: choose another name"
        )


def _pattern_writer(
    paths: Sequence[Path], step: float | None, array: Array, spec: Spec, *others: Path
) -> Callable[[Record], None]:
    """What writes those files, once the design is made. They are checked before it."""
    frequency = spec.get("array", {}).get("frequency")
    if step is not None and not paths:
        raise SpecError("--pattern-step has no pattern to apply to: add --pattern-output")
    for path in paths:
        check_pattern_output(array, path, step, frequency)
        _check_not_input("--pattern-output", path, spec, *others)

    def write(record: Record) -> None:
        for path in paths:
            save_pattern(record, path, step, frequency)

    return write


def _printer(outputs: Sequence[Path]) -> Callable[[object], None]:
    """Results go to standard error if standard output is taken by a file."""
    return functools.partial(click.echo, err=any(map(is_standard_output, outputs)))


def _exit_status(records: Iterable[Record]) -> int:
    return int(any((record.margin_db or 0) < 0 for record in records))


def _as_json(record: Record) -> dict[str, Any]:
    return {**dump_result(record), "status": record.quick_status.name.lower()}


def _blank_figure(path: Path) -> Any:
    figure = new_figure()
    if path.suffix[1:].lower() not in ("png", "pdf", "svg", "jpg", "jpeg", "eps"):
        raise SpecError(f"--plot {path} has no known format: end its name in .png, .pdf or .svg")
    check_writable(path)
    return figure


@click.command()
@click.argument("file", metavar="[SPEC.toml]", type=FILE, required=False)
@array_options
@beam_option
@focus_options
@null_options
@design_options
@click.option("--errors", metavar="DB:DEG", help="Simulate rms errors in gain and phase.")
@_OUTPUT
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
    _check_outputs(output, spec, solver)
    figure = None if plot is None else _blank_figure(plot)
    array = build_array(spec.get("array", {}))
    write_patterns = _pattern_writer(pattern_output, pattern_step, array, spec, *output)
    result = api.design(array, **design_arguments(spec))
    spread = None
    if "errors" in spec:
        spread = result.tolerance(**{"gain_db": 0, "phase_deg": 0, **spec["errors"]})
    for path in output:
        result.save(path, _format_of(path, solver))
    write_patterns(result.record)
    if plot is not None and figure is not None:
        polar = result.record.sampled.coverage.is_ring
        result.plot(figure.add_subplot(projection="polar" if polar else None))
        with replacing(plot) as image:
            figure.savefig(image, format=plot.suffix[1:].lower(), dpi=150)
    say = _printer(output)
    if as_json:
        more = {"tolerance": {**spread.percentiles(), "passed": spread.passed}} if spread else {}
        say(json.dumps(_as_json(result.record) | more))
    else:
        say(f"{result}\n\n{spread}" if spread else result)
        if not output:
            click.echo("\n  element  excitation amplitude  phase (deg)")
            for n, x in enumerate(result.excitations.tolist()):
                click.echo(
                    f"  {n:7}  {abs(x):20.6f}  {math.degrees(math.atan2(x.imag, x.real)):11.2f}"
                )
    return _exit_status([result.record])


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
    asked, described = design_arguments(spec), spec.get("array", {})
    beams, nulls, grid = asked["beams"], asked["nulls"], asked.get("grid")
    mask, bandwidth = asked.get("mask"), asked.get("bandwidth")
    goal = asked.get("goal")
    own, polarisation = described.keys() <= set(FITTINGS), asked.get("polarisation")
    if file.suffix.lower() == ".json":
        saved = load(file)
        if not isinstance(saved, Design):
            raise SpecError(f"{file} is a codebook: give a single design")
        mask, goal = (mask, goal) if beams else (mask or saved.mask, goal or saved.goal)
        bandwidth = saved.bandwidth if bandwidth is None and not beams else bandwidth
        polarisation = polarisation or (saved.polarisation if own else None)
        weights, array = saved.weights, saved.array if own else None
        beams = beams or saved.beams
        nulls = nulls or saved.nulls
        grid = grid or (saved.grid if own else None)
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
    request = make_request(
        array, beams, nulls, grid, 1.0, mask, None, bandwidth, polarisation, goal
    )
    record = record_of_weights(request, weights)
    _pattern_writer(pattern_output, pattern_step, array, spec, file)(record)
    metrics, margin = record.metrics, record.margin_db
    for miss in missed_limits(record.check, record.solution):
        warn(miss)
    if as_json:
        figures = {"cost": record.cost, "margin_db": margin, "metrics": dataclasses.asdict(metrics)}
        click.echo(json.dumps({"weights": pairs(weights), **figures}))
    else:
        click.echo(
            "\n".join([f"Weights for {array}", *margin_lines(margin), *metric_lines(metrics)])
        )
    return _exit_status([record])


def _scan(text: str) -> list[float]:
    first, last, step = (
        number("--scan", x) for x in numbers("--scan", text, "FIRST:LAST:STEP, in degrees", (3,))
    )
    if not step or (last - first) / step < 0:
        raise SpecError(f"--scan {text} never reaches its end: change the step")
    count = whole(
        "the number of beams in --scan",
        min((last - first) / step + ANGLE_ROUNDING, MAX_MAGNITUDE) // 1 + 1,
        1,
        MAX_CODEBOOK,
    )
    return [round(first + n * step, _SCAN_DIGITS) for n in range(count)]


@click.command()
@click.argument("file", metavar="[SPEC.toml]", type=FILE, required=False)
@array_options
@click.option(
    "--scan", required=True, metavar="FIRST:LAST:STEP", help="The beams' centres, in degrees."
)
@click.option(
    "--width",
    type=float,
    metavar="DEG",
    help="Each beam's width. The narrowest possible if left out.",
)
@click.option("--elevation", metavar="EL", help="Each beam's elevation: LOW:HIGH or one angle.")
@focus_options
@null_options
@design_options
@click.option("--workers", type=int, metavar="N", help="Threads. One for each core if left out.")
@_OUTPUT
@json_option
def codebook(
    file: Path | None,
    scan: str,
    width: float | None,
    elevation: str | None,
    workers: int | None,
    output: tuple[Path, ...],
    as_json: bool,
    **options: Any,
) -> int:
    """Design a beam for each step of a scan."""
    difference = options.pop("difference")
    spec, centres = gather(file, options), _scan(scan)
    _check_outputs(output, spec)
    array, shared = build_array(spec.get("array", {})), design_arguments(spec)
    if shared.pop("beams"):
        raise SpecError(f"{file} has beams, and --scan gives others: take them out of the file")
    half = 0.0 if width is None else positive("--width", width) / 2
    levels = (
        None if elevation is None else numbers("--elevation", elevation, "LOW:HIGH or one angle")
    )
    elevated = None if levels is None else True
    seen = coverage_of(shared.get("grid") or array.response.default_grid(elevated)).view

    def beam(centre: float) -> Beam:
        low, high = centre - half, centre + half
        if not seen.all_round and seen.left <= centre <= seen.right:
            low, high = max(low, seen.left), min(high, seen.right)
        turn = 360 * (high > 360)
        azimuth = (low - turn, high - turn) if half else centre
        return Beam(azimuth, elevation=levels, difference=difference)

    slow = (
        len(centres) * (_GENERAL_COST if shared.keys() & {"mask", "hardware", "goal"} else 1)
        >= _SLOW_BEAMS
    )
    specs = [{"beams": [beam(centre)]} for centre in centres]
    try:
        with contextlib.nullcontext() if slow else showing_progress():
            book = design_many(array, specs, workers=workers, progress=slow, **shared)
    except CodebookError as error:
        if not error.designs or not output:
            raise
        # Under another name, as a table with gaps must not pass for the one asked for.
        partial = [path.with_suffix(f".partial{path.suffix}") for path in output]
        for path in partial:
            Codebook(error.designs.values()).save(path)
        raise SpecError(f"{error}. The others are in {partial[0]}") from None
    for path in output:
        book.save(path)
    if as_json:
        records = [_as_json(entry.record) for entry in book]
        _printer(output)(
            json.dumps(
                {"azimuth": centres, **{key: [r[key] for r in records] for key in records[0]}}
            )
        )
    else:
        _printer(output)(
            f"Codebook of {len(book)} beams for {array}, from {centres[0]:g} to {centres[-1]:g} "
            "degrees"
        )
    return _exit_status(entry.record for entry in book)
