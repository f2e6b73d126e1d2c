"""Options that several commands share, and the specification that they add up to."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from ..base.errors import SpecError
from ..files.columns import CALIBRATIONS
from ..files.numbers import tidy
from ..files.spec import KEYS, Spec, read_spec
from ..geometry.polarisation import NAMED
from ..solvers.settings import BACKENDS, METHODS

Command = TypeVar("Command", bound=Callable[..., Any])
FILE = click.Path(path_type=Path)
_PLACES = (
    ("beams", ("beam", "circle", "polygon"), "level_db"),
    ("nulls", ("null", "null_circle", "null_polygon"), "depth_db"),
)


def _group(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for option in options[::-1]:
            command = option(command)
        return command

    return apply


def _number(name: str, help: str, metavar: str = "N") -> Callable[[Any], Any]:
    return click.option(name, type=int if metavar == "N" else float, metavar=metavar, help=help)


array_options = _group(
    _number("--elements", "A uniform line of N elements."),
    _number("--rows", "A uniform panel, with --columns."),
    _number("--columns", "The panel's elements along y."),
    _number("--ring", "A uniform ring of N elements."),
    _number("--disc", "A round face of this radius, in the unit of --spacing.", "R"),
    click.option("--lattice", metavar="KIND", help="A panel's or a disc's: square or triangular."),
    click.option("--positions", type=FILE, help="A table of positions or of measured responses."),
    click.option("--patterns", type=FILE, help="Patterns from HFSS, CST, Feko, GRASP or NEC."),
    _number("--incident-power", "Each port's drive in those, if they do not state it.", "W"),
    click.option(
        "--facing", metavar="AXIS", help="The array's own axis for boresight, such as +z."
    ),
    click.option("--up", metavar="AXIS", help="Its own axis toward which elevation grows."),
    click.option("--calibration", type=FILE, help="A table of each channel's gain and phase."),
    click.option(
        "--calibration-holds",
        type=click.Choice(CALIBRATIONS),
        help="What that table holds, where its header does not say.",
    ),
    click.option(
        "--spacing",
        metavar="D[:D]",
        help="In wavelengths, or in metres with --frequency. ROWS:COLUMNS for a panel.",
    ),
    _number("--radius", "The ring's radius, in the same unit.", "R"),
    click.option("--outward", is_flag=True, default=None, help="The ring's elements face outward."),
    _number("--frequency", "The frequency, such as 10.4e6.", "HZ"),
    click.option(
        "--failed", multiple=True, metavar="I,J", help="Failed elements, counting from 0."
    ),
    _number("--cosine", "Each element's field is cos^Q of the angle from boresight.", "Q"),
    click.option("--element", metavar="FILE", help="One simulated element's export, or tr38901."),
    click.option("--element-facing", metavar="AXIS", help="That export's axis for boresight."),
    click.option("--grid", metavar="KIND:N", help="angle:N, sine:N, circle:N or uv:N."),
)
beam_option = _group(
    click.option(
        "--beam",
        multiple=True,
        metavar="AZ[/EL][@DB]",
        help="Degrees: -35:-25, 10, or 10:40/-20:0@-3 with elevation and level. Repeatable.",
    ),
    click.option("--circle", multiple=True, metavar="AZ/EL/R[@DB]", help="A round beam."),
    click.option("--polygon", multiple=True, type=FILE, help="A beam, from a table of corners."),
)
focus_options = _group(
    click.option("--difference", metavar="AXIS", help="A difference beam: azimuth or elevation."),
    _number("--bandwidth", "The band's width over its centre: 0.1 for ±5%.", "B"),
    click.option("--polarisation", metavar="NAME", help=", ".join(NAMED) + "."),
    click.option(
        "--delay-groups",
        metavar="N|LABELS",
        help="Time delays for N equal runs of elements, or by a label for each: 0,0,1,1.",
    ),
    _number("--delay-step", "Their step as a path length, in the unit of --spacing.", "D"),
)
null_options = _group(
    click.option(
        "--null",
        multiple=True,
        metavar="AZ[/EL][@DB]",
        help="A null, such as -5:5, or -5:5@-80 with a depth. Repeatable.",
    ),
    click.option("--null-circle", multiple=True, metavar="AZ/EL/R[@DB]", help="A round null."),
    click.option("--null-polygon", multiple=True, metavar="FILE[@DB]", help="A null, likewise."),
    _number("--null-weight", "The weight of each --null without a depth (1000).", "W"),
)
design_options = _group(
    click.option("--goal", metavar="NAME", help="The highest least gain or eirp over the beams."),
    _number("--power-dbm", "Total power (30 dBm, which is 1 W).", "DBM"),
    click.option("--phase-only", is_flag=True, default=None, help="Equal magnitudes."),
    _number("--peak-db", "Cap the strongest element's power over the mean.", "DB"),
    _number("--phase-bits", "Bits of each phase shifter."),
    _number("--gain-step-db", "Step of each attenuator.", "DB"),
    _number("--gain-range-db", "Greatest attenuation.", "DB"),
    click.option("--states", type=FILE, help="A table of what each setting really gives."),
    click.option("--covariance", type=FILE, help="Interference to keep off, as .npy or a table."),
    _number("--transition", "A mask: degrees from beam to sidelobes.", "DEG"),
    _number("--ripple-db", "The mask's ripple limit.", "DB"),
    _number("--sidelobe-db", "The mask's sidelobe limit, negative.", "DB"),
    click.option("--method", metavar="NAME", help=", ".join(METHODS) + "."),
    click.option("--backend", metavar="NAME", help=", ".join(BACKENDS) + "."),
    _number("--tol", "Stopping tolerance.", "TOL"),
    _number("--max-iter", "Most iterations."),
    click.option("--loading", metavar="DELTA", help="Diagonal loading, or auto."),
    click.option("--starts", metavar="N", help="Starting points to try, or auto."),
    _number("--seed", "Seeds those starts."),
    click.option("--start", type=FILE, help="A saved design to start from."),
)
pattern_options = _group(
    click.option(
        "--pattern-output",
        type=FILE,
        multiple=True,
        help="Write the far field as .ffd, .cut, .msi, .pln or .csv. Repeatable.",
    ),
    _number("--pattern-step", "Its step. By default, one that resolves the lobes.", "DEG"),
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def numbers(
    option: str, text: str, form: str, counts: tuple[int, ...] = (1, 2), whole: str = ""
) -> Any:
    """One number, or a list of those between colons."""
    try:
        values = [float(tidy(part)) for part in text.split(":")]
    except ValueError:
        values = []
    if len(values) not in counts:
        raise SpecError(f"{option} {whole or text!r} is not understood: write {form}")
    return values[0] if len(values) == 1 else values


def sector(option: str, text: str, level: str) -> Spec:
    form = "LOW:HIGH or one angle, in degrees, then perhaps /ELEVATION and @DB"
    place, has_level, decibels = text.partition("@")
    found: Spec
    if option.endswith("polygon"):
        if Path(text).exists():
            return {"polygon": text}
        found, form = {"polygon": place}, "a file, then perhaps @DB"
    elif option.endswith("circle"):
        form = "AZIMUTH/ELEVATION/RADIUS in degrees, then perhaps @DB"
        found = {"circle": numbers(option, place.replace("/", ":"), form, (3,), text)}
    else:
        azimuth, has_elevation, elevation = place.partition("/")
        found = {"azimuth": numbers(option, azimuth, form, whole=text)}
        if has_elevation:
            found["elevation"] = numbers(option, elevation, form, whole=text)
    if has_level:
        found[level] = numbers(option, decibels.lower().removesuffix("db"), form, (1,), text)
    return found


def gather(path: Path | None, options: dict[str, Any]) -> Spec:
    """The file's specification, if there is one, with the options given in place of its own."""
    spec = {} if path is None else read_spec(path)
    given = {key: value for key, value in options.items() if value is not None and value != ()}
    if "spacing" in given:
        given["spacing"] = numbers("--spacing", given["spacing"], "a number, or ROWS:COLUMNS")
    if "failed" in given:
        indices = ",".join(given["failed"]).split(",")
        given["failed"] = [
            numbers("--failed", index, "indices such as 3,7", (1,)) for index in indices
        ]
    if "delay_groups" in given:
        labels = [label.strip() for label in given["delay_groups"].split(",")]
        if len(labels) == 1:
            given["delay_groups"] = numbers("--delay-groups", labels[0], "a count, or labels", (1,))
        else:
            given["delay_groups"] = (
                list(map(int, labels)) if all(map(str.isdecimal, labels)) else labels
            )
    if "grid" in given:
        kind, _, size = (text := given["grid"]).partition(":")
        form = "angle:N, sine:N, circle:N or uv:N"
        given["grid"] = {
            kind: numbers(
                "--grid", size * (kind in ("angle", "sine", "circle", "uv")), form, (1,), text
            )
        }
    for key in "loading", "starts":
        if given.get(key, "auto") != "auto":
            given[key] = numbers(f"--{key}", given[key], "a number or auto", (1,))
    for key, options_for, level in _PLACES:
        if places := [
            sector(f"--{option.replace('_', '-')}", str(text), level)
            for option in options_for
            for text in given.pop(option, ())
        ]:
            given[key] = places
    if "difference" in given:
        axis, beams = given.pop("difference"), given.get("beams", spec.get("beams", []))
        beams = beams if isinstance(beams, list) else [beams]
        given["beams"] = [
            (beam if isinstance(beam, dict) else {"azimuth": beam}) | {"difference": axis}
            for beam in beams
        ]
    if "errors" in given:
        rms = numbers("--errors", given["errors"], "GAIN_DB:PHASE_DEG, such as 0.5:5", (2,))
        given["errors"] = {**spec.get("errors", {}), "gain_db": rms[0], "phase_deg": rms[1]}
    if "null_weight" in given:
        weight = given.pop("null_weight")
        plain = [n for n in given.get("nulls", []) if "depth_db" not in n]
        if not plain:
            raise SpecError("--null-weight has no --null to apply to: add one without a depth")
        for null in plain:
            null["weight"] = weight
    if "power_dbm" in given:
        spec.pop("power", None)
    for section in "array", "hardware", "mask":
        if changes := {key: given.pop(key) for key in KEYS[section] if key in given}:
            spec[section] = {**spec.get(section, {}), **changes}
    return spec | given
