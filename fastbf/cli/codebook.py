"""The subcommand that designs many beams: a scan, or a cover."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np

from ..api.codebook import CodebookError, design_many
from ..api.cover import cover
from ..api.results import Codebook
from ..base.checks import number, positive, whole
from ..base.errors import SpecError
from ..base.sizes import MAX_CODEBOOK, MAX_MAGNITUDE
from ..files.spec import Spec, design_arguments
from ..files.spec_array import build_array
from ..geometry.array import Array
from ..geometry.coverage import coverage_of
from ..geometry.directions import ANGLE_ROUNDING
from ..request.sectors import Beam
from .options import (
    FILE,
    array_options,
    design_options,
    focus_options,
    gather,
    json_option,
    null_options,
    numbers,
    sector,
)
from .outputs import (
    OUTPUT,
    blank_figure,
    check_outputs,
    exit_status,
    plain_result,
    printer,
    save_figure,
)
from .progress import showing_progress

_SCAN_DIGITS = 12
"""Decimals kept of a scan's angles, so that three steps of 0.1° make 0.3°."""

_SLOW_BEAMS, _GENERAL_COST = 2000, 200
"""Plain beams from which a codebook shows its progress, and how many any other counts as."""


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
@click.option("--scan", metavar="FIRST:LAST:STEP", help="The beams' centres, in degrees.")
@click.option(
    "--width",
    type=float,
    metavar="DEG",
    help="Each beam's width. The narrowest possible if left out.",
)
@click.option(
    "--cover",
    "region",
    metavar="AZ[/EL]",
    help="In place of a scan, a region to cover: -60:60/-15:15, AZ/EL/R or a polygon's file.",
)
@click.option("--beams", "count", type=int, metavar="N", help="How many beams cover that region.")
@click.option("--elevation", metavar="EL", help="Each beam's elevation: LOW:HIGH or one angle.")
@focus_options
@null_options
@design_options
@click.option("--workers", type=int, metavar="N", help="Threads. One for each core if left out.")
@OUTPUT
@click.option("--plot", type=FILE, help="Draw the coverage as .png, .pdf or .svg.")
@json_option
def codebook(
    file: Path | None,
    scan: str | None,
    width: float | None,
    elevation: str | None,
    region: str | None,
    count: int | None,
    workers: int | None,
    output: tuple[Path, ...],
    plot: Path | None,
    as_json: bool,
    **options: Any,
) -> int:
    """Design a beam for each step of a scan, or beams that cover a region."""
    difference = options.pop("difference")
    spec, centres = gather(file, options), None if scan is None else _scan(scan)
    if region is not None:
        kind = (
            "polygon" if Path(region).exists() else "circle" if region.count("/") == 2 else "cover"
        )
        spec["beams"] = [sector(f"--{kind}", region, "level_db")]
    check_outputs(output, spec)
    figure = None if plot is None else blank_figure(plot)
    array = build_array(spec.get("array", {}))
    shared = design_arguments(spec, len(array))
    given = shared.pop("beams")
    with _keeping_the_rest(output):
        if centres is None:
            _check_cover(given, count, width, elevation, difference)
            book, covered = (
                cover(array, given, count or 0, workers=workers, progress=True, **shared),
                given,
            )
        elif given or count is not None:
            raise SpecError(
                "--scan gives the beams: leave out --cover, --beams and any in the file"
            )
        else:
            beams = _scanned(array, shared, centres, width, elevation, difference)
            book = _designed(array, beams, workers, shared)
            sides = np.array([beam.region[:] for beam in beams])
            covered = plot and Beam(
                (sides[:, 0].min(), sides[:, 1].max()), elevation=beams[0].elevation
            )
    for path in output:
        book.save(path)
    coverage = book.coverage(covered) if covered else None
    if coverage is not None and plot is not None and figure is not None:
        coverage.plot(figure.add_subplot())
        save_figure(figure, plot)
    if as_json:
        records = [plain_result(entry.record) for entry in book]
        found: Spec = {"azimuth": centres or [each.beams[0].region.centre[0] for each in book]}
        found |= {"min_gain_db": coverage.min_gain_db} if coverage else {}
        printer(output)(json.dumps(found | {key: [r[key] for r in records] for key in records[0]}))
    else:
        span = f", from {centres[0]:g} to {centres[-1]:g} degrees" if centres else ""
        printer(output)(
            f"Codebook of {len(book)} beams for {array}{span}" + f"\n{coverage}" * bool(coverage)
        )
    return exit_status(entry.record for entry in book)


def _check_cover(regions: Any, count: int | None, *for_a_scan: object) -> None:
    if len(regions) != 1 or count is None:
        raise SpecError(
            "there are no beams to design: give --scan FIRST:LAST:STEP, or --beams N with one "
            "region, as --cover or as the file's beam"
        )
    if any(option is not None for option in for_a_scan):
        raise SpecError("--width, --elevation and --difference are for --scan: leave them out")


def _scanned(
    array: Array,
    shared: Spec,
    centres: list[float],
    width: float | None,
    elevation: str | None,
    difference: str | None,
) -> list[Beam]:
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

    return list(map(beam, centres))


def _designed(array: Array, beams: list[Beam], workers: int | None, shared: Spec) -> Codebook:
    cost = _GENERAL_COST if shared.keys() & {"mask", "hardware", "goal"} else 1
    slow, specs = len(beams) * cost >= _SLOW_BEAMS, [{"beams": [beam]} for beam in beams]
    with contextlib.nullcontext() if slow else showing_progress():
        return design_many(array, specs, workers=workers, progress=slow, **shared)


@contextlib.contextmanager
def _keeping_the_rest(output: tuple[Path, ...]) -> Iterator[None]:
    """If some beams fail, the others go under another name: a table with gaps must not pass."""
    try:
        yield
    except CodebookError as error:
        if not error.designs or not output:
            raise
        partial = [path.with_suffix(f".partial{path.suffix}") for path in output]
        for path in partial:
            Codebook(error.designs.values()).save(path)
        raise SpecError(f"{error}. The others are in {partial[0]}") from None
