"""S-parameters from a matrix, a Touchstone file or a scikit-rf `Network`."""

import io
import os
import re
from typing import Any

import numpy as np

from ..base.checks import finite_array
from ..base.errors import SpecError, import_extra
from ..base.sizes import MAX_PATTERN_BYTES
from ..base.types import Complexes, Floats
from ..base.units import SPEED_OF_LIGHT, frequency_text
from ..geometry.array import Array
from ..geometry.embedded.array import EmbeddedArray
from ..geometry.embedded.table import SAME_FREQUENCY, range_text
from .disk import PathLike, as_path, read_text


def scattering_of(network: Any, array: Array, hertz: float | None) -> Complexes:
    """The matrix for an array's ports, in their order, at its own frequency or the one given."""
    name = str(network) if isinstance(network, str | os.PathLike) else "network"
    if isinstance(network, str | os.PathLike):
        network = _read_touchstone(network)
    is_network = hasattr(network, "s") and hasattr(network, "f")
    matrix = _at(name, network.f, network.s, array, hertz) if is_network else network
    matrix = finite_array(name, matrix, complex)
    if matrix.shape != (len(array),) * 2:
        raise SpecError(
            f"{name} has shape {matrix.shape}, and the array has {len(array)} ports: give the "
            "square matrix of those ports"
        )
    order = _port_order(name, getattr(network, "port_names", None), array)
    return np.asarray(matrix[np.ix_(order, order)])


def _read_touchstone(path: PathLike) -> Any:
    """By the Touchstone reader alone: `Network(path)` would also unpickle a file."""
    network = import_extra("skrf", "rf").Network()
    text = io.StringIO(read_text(path, MAX_PATTERN_BYTES))
    text.name = as_path(path).name  # its suffix gives the number of ports
    try:
        network.read_touchstone(text)
    except Exception as error:  # scikit-rf has no error of its own
        raise SpecError(
            f"{path} is not a whole Touchstone file ({error}): export it again"
        ) from error
    return network


def _at(
    name: str, held: Floats, matrices: Complexes, array: Array, hertz: float | None
) -> Complexes:
    """Linear between the network's frequencies."""
    if not len(held):
        raise SpecError(f"{name} has no S-parameters: export it again")
    own = None if array.wavelength == 1 else SPEED_OF_LIGHT / array.wavelength
    wanted = hertz or (array.frequency if isinstance(array, EmbeddedArray) else own)
    if wanted is None and len(held) == 1:
        return np.asarray(matrices[0])
    if not (wanted and held[0] / (1 + SAME_FREQUENCY) <= wanted <= held[-1] * (1 + SAME_FREQUENCY)):
        own_text = f"is for {frequency_text(wanted)}" if wanted else "has no frequency"
        raise SpecError(
            f"{name} is for {range_text(held)}, and the design {own_text}: give frequency="
        )
    position = float(np.interp(wanted, held, np.arange(len(held))))
    below, share = int(position), position % 1
    return np.asarray(
        (1 - share) * matrices[below] + share * matrices[min(below + 1, len(held) - 1)]
    )


def _port_order(name: str, listed: Any, array: Array) -> list[int]:
    """By name where the two share any. A mode's number is no part of it in a Touchstone file."""
    if isinstance(array, EmbeddedArray) and listed:
        theirs, ours = (
            [re.sub(r":1$", "", n.strip()) for n in each] for each in (listed, array.ports)
        )
        if sorted(theirs) == sorted(ours):
            return [theirs.index(port) for port in ours]
        if set(theirs) & set(ours):
            missing = next(port for port in ours if port not in theirs)
            raise SpecError(
                f"{name} lists other ports than the patterns, and lacks {missing}: export both "
                "together, or give the matrix itself"
            )
    return list(range(len(array)))
