"""The public readers: of an array, its calibration and its chips' states."""

from pathlib import Path

from ..base.checks import choice, positive
from ..base.errors import SpecError
from ..base.types import Complexes
from ..base.units import SPEED_OF_LIGHT
from ..geometry.array import Array, Element
from ..request.states import States
from .acoular import positions_in
from .calibration import calibration_in
from .columns import CALIBRATIONS, PARTS
from .disk import PathLike, UnknownFormatError, as_path, opening_of
from .patterns.export import holds_patterns, read_patterns
from .patterns.formats import READABLE, unread_kind
from .patterns.given import Given
from .positions import array_in, needs_frequency
from .responses import responses_in
from .states import states_in
from .table import Table, check_is_table
from .unread import warn_of_unread

_AGREE = 1e-3
"""The share by which a wavelength and a frequency may differ, as with c taken for 3e8."""


def read_array(
    path: PathLike,
    *,
    wavelength: float | None = None,
    frequency: float | None = None,
    element: Element = None,
    incident_power: float | None = None,
) -> Array:
    """Read an array from a solver's export, or from a table of positions or measured responses.

    Parameters
    ----------
    path : path-like
        A folder of embedded element patterns from HFSS, CST, Feko, GRASP or NEC, or one such file.
        Or a text table: positions have columns x, y and z, and responses a column of azimuths.
        Or positions in Acoular's XML. A format is known by its content.
    wavelength, frequency : float, optional
        In metres, or in hertz. Positions need one, unless their unit is wavelengths. Patterns
        need one where the files hold several frequencies.
    element : callable, optional
        For a table of positions, the elements' pattern, as for `Array`.
    incident_power : float, optional
        The watts that the solver drove each port with, for patterns that do not state it.

    Returns
    -------
    EmbeddedArray, Array or MeasuredArray
        With any channel errors or cables that a table of positions has, as its feed.
    """
    metres, hertz = _wavelength_and_frequency(wavelength, frequency)
    watts = None if incident_power is None else positive("incident_power", incident_power)
    if holds_patterns(path):
        _refuse_element(element, path)
        return read_patterns(path, Given(hertz, watts))
    try:
        array = _described_in(as_path(path), metres, element)
    except UnknownFormatError as error:
        raise SpecError(
            f"{error}. It reads a table with columns x, y and z, or azimuth and responses; "
            f"Acoular's XML; and the patterns of {READABLE}"
        ) from None
    if watts is not None:
        raise SpecError(f"{path} is no solver's export: leave out incident_power")
    return array


def _wavelength_and_frequency(
    wavelength: float | None, frequency: float | None
) -> tuple[float | None, float | None]:
    metres = None if wavelength is None else positive("wavelength", wavelength)
    hertz = None if frequency is None else positive("frequency", frequency)
    if metres and hertz and abs(metres * hertz / SPEED_OF_LIGHT - 1) > _AGREE:
        raise SpecError(
            f"wavelength is {metres:g} and frequency {hertz:g}, which disagree: give one"
        )
    return metres or (hertz and SPEED_OF_LIGHT / hertz), hertz or (
        metres and SPEED_OF_LIGHT / metres
    )


def _described_in(path: Path, metres: float | None, element: Element) -> Array:
    if kind := unread_kind(path):
        raise UnknownFormatError(f"fastbf makes no array of {path}, which is {kind}")
    if path.suffix.lower() == ".xml" or (path.is_file() and opening_of(path).lstrip()[:1] == "<"):
        positions = positions_in(path)
        if metres is None:
            raise needs_frequency(path)
        return Array(positions, wavelength=metres, element=element)
    try:
        table = Table(path)
        if table.find("azimuth", "angle") and table.find(*PARTS) and not table.find("x", "y", "z"):
            _refuse_element(element, path)
            array = responses_in(table)
        else:
            array = array_in(table, metres, element)
    except SpecError:
        if path.is_file():
            check_is_table(path, ("x", "y", "z", "position", "azimuth", "angle"))
        raise
    warn_of_unread(table)
    return array


def _refuse_element(element: Element, path: PathLike) -> None:
    if element is not None:
        raise SpecError(f"{path} includes the element pattern: leave out element and cosine")


def read_calibration(
    path: PathLike,
    *,
    holds: str | None = None,
    wavelength: float | None = None,
    frequency: float | None = None,
) -> Complexes:
    """Read each channel's complex gain, for `Array.fed_by`, from a table of gains and phases.

    Parameters
    ----------
    path : path-like
        A text table with a row for each channel.
    holds : {"errors", "corrections"}, optional
        What was measured, or its inverse. It is needed where the header does not say.
    wavelength, frequency : float, optional
        In metres, or in hertz. A table of cables needs one.

    Returns
    -------
    ndarray of complex, shape (M,)
        The errors: what each channel multiplies its excitation by.
    """
    kind = None if holds is None else choice("holds", holds, CALIBRATIONS)
    table = Table(path)
    errors = calibration_in(table, kind, _wavelength_and_frequency(wavelength, frequency)[0])
    warn_of_unread(table)
    return errors


def read_states(path: PathLike) -> States:
    """Read what each setting of a chip really gives, for ``Hardware(states=…)``.

    Parameters
    ----------
    path : path-like
        A text table with a row for each state, or for each channel and state. It has one or more
        columns of codes, and a gain and a phase. Errors in those are from even steps of phase.

    Returns
    -------
    States
        With the table's own codes, which exports then carry.
    """
    table = Table(path)
    states = states_in(table)
    warn_of_unread(table)
    return states
