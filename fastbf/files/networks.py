"""S-parameters from a matrix, a Touchstone file or a scikit-rf `Network`."""

import io
import os
import re
from typing import Any

import numpy as np

from ..base.checks import finite_array
from ..base.errors import SpecError, import_extra, warn
from ..base.sizes import MAX_PATTERN_BYTES
from ..base.types import Complexes, Floats
from ..base.units import frequency_text
from ..geometry.array import Array
from ..geometry.embedded.array import EmbeddedArray, frequency_of
from ..geometry.embedded.table import SAME_FREQUENCY, range_text
from .disk import PathLike, as_path, read_text

_USUAL_OHMS = 50.0

_COARSE = 0.01
"""How far interpolating magnitude and phase may be from a straight line, unremarked."""

_OPTION_LINE = re.compile(r"^([ \t]*#[^!\n]*?\b)([yzgh])\b", re.IGNORECASE | re.MULTILINE)


def scattering_of(network: Any, array: Array, hertz: float | None, ohms: Any) -> Complexes:
    """The matrix for the antenna's own ports or, if it has that size alone, for its feed's.

    It is in their order, at the array's frequency or the one given, and for their impedance.
    """
    name = str(network) if isinstance(network, str | os.PathLike) else "network"
    if isinstance(network, str | os.PathLike):
        network = _read_touchstone(network)
    is_network = hasattr(network, "s") and hasattr(network, "f")
    matrix = finite_array(name, network.s if is_network else network, complex, MAX_PATTERN_BYTES)
    ports = array.unfed if matrix.shape[-1:] == (len(array.unfed),) else array
    if is_network:
        _check_single_ended(name, network)
        shares = _shares(name, network.f, array, hertz)
        matrix = _interpolated(name, matrix, shares)
    if matrix.shape != (len(ports),) * 2:
        raise SpecError(
            f"{name} has shape {matrix.shape}, and the array has {len(array.unfed)} ports: give "
            "the square matrix of those ports"
        )
    order = _port_order(name, getattr(network, "port_names", None), ports)
    matrix = matrix[np.ix_(order, order)]
    if not is_network and ohms is not None:
        raise SpecError("a plain matrix states no impedance to convert from: leave out impedance")
    if not (is_network and hasattr(network, "z0")):
        return matrix
    stated = sum(share * network.z0[k][order] for k, share in shares.items())
    wanted = _impedances(name, network, ports, stated, ohms)
    if np.allclose(stated, wanted):
        return matrix
    kind = getattr(network, "s_def", None) or "power"
    convert = import_extra("skrf", "rf").network.renormalize_s
    return np.asarray(convert(matrix[None], np.array([stated]), np.array([wanted]), kind)[0])


def _read_touchstone(path: PathLike) -> Any:
    """By the Touchstone reader alone: `Network(path)` would also unpickle a file."""
    network = import_extra("skrf", "rf").Network()
    text = read_text(path, MAX_PATTERN_BYTES)
    if re.search(r"(?im)^\s*\[Mixed-Mode Order\].*[dc]\d", text):
        raise _mixed(path)
    # Version 1 holds Y and Z over their reference, and scikit-rf scales all of them as it does Z.
    option = None if re.search(r"(?im)^\s*\[Version\]", text) else _OPTION_LINE.search(text)
    if option and option[2].lower() in "gh":
        raise SpecError(f"{path} holds {option[2].upper()}-parameters: export S-parameters")
    file = io.StringIO(_OPTION_LINE.sub(r"\1S", text, 1) if option else text)
    file.name = as_path(path).name  # its suffix gives the number of ports
    try:
        network.read_touchstone(file)
        if option:
            one = np.eye(network.nports)
            sign = 1 if option[2].lower() == "z" else -1
            network.s = sign * np.linalg.solve(network.s + one, network.s - one)
    except Exception as error:  # scikit-rf has no error of its own
        raise SpecError(
            f"{path} cannot be read as Touchstone ({error}): export it again"
        ) from error
    return network


def _mixed(name: object) -> SpecError:
    return SpecError(
        f"{name} holds mixed-mode S-parameters, and each of the array's ports is single-ended: "
        "export them so, or give the matrix of the modes that are its ports"
    )


def _check_single_ended(name: str, network: Any) -> None:
    if {"D", "C"} & set(getattr(network, "port_modes", ())):
        raise _mixed(name)


def _shares(name: str, held: Floats, array: Array, hertz: float | None) -> dict[int, float]:
    """What the network's frequencies on each side count for, by index."""
    if not len(held):
        raise SpecError(f"{name} has no S-parameters: export it again")
    wanted = hertz or frequency_of(array)
    if wanted is None and len(held) == 1:
        return {0: 1.0}
    order = np.argsort(held)
    held = held[order]
    if not (wanted and held[0] / (1 + SAME_FREQUENCY) <= wanted <= held[-1] * (1 + SAME_FREQUENCY)):
        own_text = f"is for {frequency_text(wanted)}" if wanted else "has no frequency"
        raise SpecError(
            f"{name} is for {range_text(held)}, and the design {own_text}: give frequency="
        )
    below, share = divmod(float(np.interp(wanted, held, np.arange(len(held)))), 1)
    return {int(order[int(below) + n]): each for n, each in enumerate([1 - share, share]) if each}


def _interpolated(name: str, matrices: Complexes, shares: dict[int, float]) -> Complexes:
    """Along a straight line. Where the phase turns far, that cuts the corner, so it is checked."""
    sides, weights = matrices[list(shares)], np.array(list(shares.values()))
    straight = np.tensordot(weights, sides, 1)
    if (doubt := (np.tensordot(weights, np.abs(sides), 1) - np.abs(straight)).max()) > _COARSE:
        warn(
            f"{name} is too coarse in frequency: its phases turn so far between two that an "
            f"S-parameter may be {doubt:.2g} off: export a finer sweep, or this frequency"
        )
    return np.asarray(straight)


def _impedances(name: str, network: Any, ports: Array, stated: Any, given: Any) -> Any:
    """Those that the ports' incident waves are on."""
    if given is not None:
        ohms = finite_array("impedance", given)
        if ohms.shape not in ((), (len(ports),)) or ohms.min() <= 0:
            raise SpecError(f"impedance is {given}: give positive ohms, for all ports or for each")
        return np.broadcast_to(ohms, len(ports))
    segments = ports.segments if isinstance(ports, EmbeddedArray) and ports.feed is None else None
    if segments is not None and segments[:, 2].all():
        return segments[:, 2]
    if getattr(network, "gamma", None) is not None:  # HFSS gives its ports' own with that
        return stated
    if not np.allclose(stated, _USUAL_OHMS):
        warn(
            f"{name} is referred to {max(np.real(stated), key=lambda z: abs(z - _USUAL_OHMS)):g} "
            f"ohms, and is converted to the {_USUAL_OHMS:g} that the ports are taken to have: give "
            "impedance= if they have another",
            UserWarning,
        )
    return np.full(len(ports), _USUAL_OHMS)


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
