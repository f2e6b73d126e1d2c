"""A beam's far field, in the formats that other tools open."""

from collections.abc import Callable
from typing import IO

import numpy as np

from ...base.errors import SpecError, warn
from ...base.types import Floats
from ...base.units import HERTZ, to_db
from ...geometry.array import Array
from ...geometry.directions import unit_vectors
from ...results.record import Record
from ..disk import PathLike, as_path, check_writable, replacing
from .far_field import FarField, check_known, checked_step, pattern_frequency
from .ports import as_gain

_FIELDS = "%.7e %.7e %.7e %.7e\n"
_COLUMNS = (
    "theta_deg,phi_deg,azimuth_deg,elevation_deg,gain_dbi,"
    "e_theta_real,e_theta_imag,e_phi_real,e_phi_imag\n"
)
_MOST_LOSS_DB = 99.99
_MISSED_PEAK_DB = 1.0
"""How far below the beam's peak a Planet file's whole degrees may stay, unremarked."""


def _lines(form: str, rows: Floats) -> bytes:
    return (form * len(rows) % tuple((rows + 0.0).ravel().tolist())).encode()


def _write_ffd(field: FarField, file: IO[bytes], name: str) -> None:
    """Peak volts, with φ fastest."""
    theta, phi = field.mesh()
    head = f"0 180 {theta.size}\n0 360 {phi.size}\nFrequencies 1\nFrequency {field.hertz:.12e}\n"
    file.write(head.encode())
    volts = 1 / as_gain(np.ones(1, complex), 1.0).real
    for block in field.blocks(theta, phi, False):
        file.write(_lines(_FIELDS, np.ascontiguousarray(block.fields * volts).view(float)))


def _write_cut(field: FarField, file: IO[bytes], name: str) -> None:
    """Polar cuts of E_θ and E_φ, as √gain."""
    theta, phi = field.mesh()
    for block in field.blocks(theta, phi[:-1], True):
        cuts = np.ascontiguousarray(block.fields).view(float).reshape(-1, theta.size, 4)
        for around, rows in zip(block.phi[:: theta.size], cuts, strict=True):
            head = f"Field data in cuts\n0 {theta[1]:.15g} {theta.size} {around:.15g} 1 1 2\n"
            file.write(head.encode() + _lines(_FIELDS, rows))


def _write_csv(field: FarField, file: IO[bytes], name: str) -> None:
    theta, phi = field.mesh()
    file.write(_COLUMNS.encode())
    for polar, around, fields in field.blocks(theta, phi[:-1], False):
        parts = np.ascontiguousarray(fields).view(float)
        angles = polar, around, *field.record.request.array.direction(polar, around)
        rows = np.column_stack([*angles, to_db(np.sum(parts**2, axis=1)), parts])
        file.write(_lines("%.10g,%.10g,%.4f,%.4f,%.4f," + _FIELDS.replace(" ", ","), rows))


def _write_planet(field: FarField, file: IO[bytes], name: str) -> None:
    """Losses from the peak round two cuts through it: clockwise from boresight, and downward."""
    metrics, degrees = field.record.metrics, np.arange(360.0)
    azimuth, elevation = metrics.peak_azimuth or 0.0, metrics.peak_elevation or 0.0
    cuts = {
        "HORIZONTAL": to_db(field.gain(unit_vectors(-degrees, elevation))),
        "VERTICAL": to_db(field.gain(unit_vectors(azimuth, -degrees))),
    }
    beam_db = to_db(field.gain(unit_vectors(np.array([azimuth]), elevation)))[0]
    peak_db = max(beam_db, *(cut.max() for cut in cuts.values()))
    if (missed := beam_db - min(cut.max() for cut in cuts.values())) > _MISSED_PEAK_DB:
        warn(
            f"a Planet file has whole degrees, which miss this beam's peak by {missed:.1f} dB: "
            "write .ffd or .cut"
        )
    assert field.hertz is not None
    label = " ".join("".join(c if c.isprintable() else " " for c in name).split())
    file.write(
        f"NAME {label}\nFREQUENCY {field.hertz / HERTZ['MHz']:.9g}\nGAIN {peak_db:.2f} dBi\n"
        f"COMMENT Cuts through the beam, {round(-azimuth, 1) % 360:.1f} degrees clockwise and "
        f"{round(-elevation, 1) + 0.0:.1f} down\n".encode()
    )
    for title, gain_db in cuts.items():
        rows = np.column_stack([degrees, np.minimum(peak_db - gain_db, _MOST_LOSS_DB)])
        file.write(f"{title} 360\n".encode() + _lines("%.0f %.2f\n", rows))


_WRITERS: dict[str, Callable[[FarField, IO[bytes], str], None]] = {
    ".ffd": _write_ffd,
    ".cut": _write_cut,
    ".msi": _write_planet,
    ".pln": _write_planet,
    ".csv": _write_csv,
}


def check_pattern_output(
    array: Array, path: PathLike, step: object, frequency: object
) -> float | None:
    """Refuse what `save_pattern` would, with no design yet. Gives the step."""
    writer = _WRITERS.get(suffix := as_path(path).suffix.lower())
    if writer is None:
        raise SpecError(
            f"{path} has no known format of pattern: end its name in {', '.join(_WRITERS)}"
        )
    check_writable(path)
    check_known(array)
    if pattern_frequency(array, frequency)[0] is None and writer in (_write_ffd, _write_planet):
        raise SpecError(
            f"a {suffix} file states its frequency, and {array} has none: give frequency= or "
            "--frequency, in hertz"
        )
    degrees = None if step is None else checked_step(step)
    if writer is _write_planet and degrees not in (None, 1):
        raise SpecError(f"step is {degrees:g}°, and a Planet file has whole degrees: leave it out")
    return degrees


def save_pattern(record: Record, path: PathLike, step: object, frequency: float | None) -> None:
    degrees = check_pattern_output(record.request.array, path, step, frequency)
    field = FarField(record, degrees, frequency)
    with replacing(path) as file:
        _WRITERS[as_path(path).suffix.lower()](field, file, as_path(path).stem)
