"""What the commands write: checked before the design, and written after it."""

import functools
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from ..base.errors import SpecError
from ..files.disk import check_writable, is_standard_output, replacing
from ..files.patterns.writers import check_pattern_output, save_pattern
from ..files.saved import dump_result
from ..files.saving import SUFFIXES, check_output
from ..files.spec import FILES, Spec
from ..geometry.array import Array
from ..plot.axes import new_figure
from ..results.record import Record
from .options import (
    FILE,
)
from .progress import echo

OUTPUT = click.option(
    "--output", type=FILE, multiple=True, help="Write .csv, .json, .npz, .mat or .h. Repeatable."
)


def format_of(path: Path, solver: str | None) -> str | None:
    """A solver's format is for text, so that a saved design can be written beside it."""
    return None if path.suffix.lower() in set(SUFFIXES) - {".csv"} else solver


def check_outputs(outputs: Sequence[Path], spec: Spec, solver: str | None = None) -> None:
    if solver and not any(format_of(path, solver) for path in outputs):
        raise SpecError(f"--format {solver} has no text file to write: add --output sources.txt")
    for path in outputs:
        check_output(path, format_of(path, solver))
        _check_not_input("--output", path, spec)


def _check_not_input(option: str, path: Path, spec: Spec, *others: Path) -> None:
    sources = [spec.get("array", {}).get(name) for name in (*FILES, "element")]
    sources += [spec.get("hardware", {}).get("states"), spec.get("covariance")]
    if any(isinstance(s, str | Path) and Path(s).resolve() == path.resolve() for s in sources):
        raise SpecError(f"{option} {path} would replace the array's own file: choose another name")
    if path.resolve() in (other.resolve() for other in others):
        raise SpecError(
            f"{option} {path} is also another file of this command: choose another name"
        )


def pattern_writer(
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


def printer(outputs: Sequence[Path]) -> Callable[[object], None]:
    """Results go to standard error if standard output is taken by a file."""
    return functools.partial(echo, err=any(map(is_standard_output, outputs)))


def exit_status(records: Iterable[Record]) -> int:
    return int(any((record.margin_db or 0) < 0 for record in records))


def plain_result(record: Record) -> dict[str, Any]:
    return {**dump_result(record), "status": record.quick_status.name.lower()}


def blank_figure(path: Path) -> Any:
    figure = new_figure()
    if path.suffix[1:].lower() not in ("png", "pdf", "svg", "jpg", "jpeg", "eps"):
        raise SpecError(f"--plot {path} has no known format: end its name in .png, .pdf or .svg")
    check_writable(path)
    return figure


def save_figure(figure: Any, path: Path) -> None:
    with replacing(path) as image:
        figure.savefig(image, format=path.suffix[1:].lower(), dpi=150)
