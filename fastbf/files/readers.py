"""The public readers: of an array, and of its calibration."""

from ..base.checks import choice, positive
from ..base.errors import SpecError
from ..base.types import Complexes
from ..base.units import SPEED_OF_LIGHT
from ..geometry.array import Array, Element
from .acoular import positions_in
from .calibration import calibration_in
from .columns import CALIBRATIONS, PARTS
from .disk import PathLike, as_path
from .patterns.export import holds_patterns, read_patterns
from .positions import array_in, needs_frequency
from .responses import responses_in
from .table import Table

_AGREE = 1e-3
"""The share by which a wavelength and a frequency may differ, as with c taken for 3e8."""


def read_array(
    path: PathLike,
    *,
    wavelength: float | None = None,
    frequency: float | None = None,
    element: Element = None,
) -> Array:
    """Read an array from a solver's export, or from a table of positions or measured responses.

    Parameters
    ----------
    path : path-like
        A folder of embedded element patterns from HFSS, CST, Feko or NEC, or the index file in
        it. Or a text table: positions have columns x, y and z, and responses a column of azimuths.
        Or positions in Acoular's XML.
    wavelength, frequency : float, optional
        In metres, or in hertz. Positions need one, unless their unit is wavelengths. Patterns
        need one where the files hold several frequencies.
    element : callable, optional
        For a table of positions, the elements' pattern, as for `Array`.

    Returns
    -------
    EmbeddedArray, Array or MeasuredArray
        With any channel errors that a table of positions has, as its feed.
    """
    metres = None if wavelength is None else positive("wavelength", wavelength)
    hertz = None if frequency is None else positive("frequency", frequency)
    if metres and hertz and abs(metres * hertz / SPEED_OF_LIGHT - 1) > _AGREE:
        raise SpecError(
            f"wavelength is {metres:g} and frequency {hertz:g}, which disagree: give one"
        )
    if holds_patterns(path):
        _refuse_element(element, path)
        return read_patterns(path, hertz or (metres and SPEED_OF_LIGHT / metres))
    metres = metres or (hertz and SPEED_OF_LIGHT / hertz)
    if as_path(path).suffix.lower() == ".xml":
        positions = positions_in(as_path(path))
        if metres is None:
            raise needs_frequency(path)
        return Array(positions, wavelength=metres, element=element)
    table = Table(path)
    if table.find("azimuth", "angle") and table.find(*PARTS) and not table.find("x", "y", "z"):
        _refuse_element(element, path)
        return responses_in(table)
    return array_in(table, metres, element)


def _refuse_element(element: Element, path: PathLike) -> None:
    if element is not None:
        raise SpecError(f"{path} includes the element pattern: leave out element and cosine")


def read_calibration(path: PathLike, *, holds: str | None = None) -> Complexes:
    """Read each channel's complex gain, for `Array.fed_by`, from a table of gains and phases.

    Parameters
    ----------
    path : path-like
        A text table with a row for each channel.
    holds : {"errors", "corrections"}, optional
        What was measured, or its inverse. It is needed where the header does not say.

    Returns
    -------
    ndarray of complex, shape (M,)
        The errors: what each channel multiplies its excitation by.
    """
    kind = None if holds is None else choice("holds", holds, CALIBRATIONS)
    return calibration_in(Table(path), kind)
