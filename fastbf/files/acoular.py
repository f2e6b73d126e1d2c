"""Positions in Acoular's format: a `pos` element for each microphone, in metres."""

import math
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ..base.checks import show
from ..base.errors import SpecError
from ..base.types import Floats
from .disk import UnknownFormatError
from .markup import LINE, xml_tree
from .numbers import parse, tidy


def positions_in(path: Path) -> Floats:
    found = [[_metres(path, each, axis) for axis in "xyz"] for each in xml_tree(path).iter("pos")]
    if not found:
        raise UnknownFormatError(f'{path} is XML with no element such as <pos x="0" y="1" z="0"/>')
    return np.array(found)


def _metres(path: Path, element: Element, axis: str) -> float:
    text = element.get(axis, element.get(axis.upper(), ""))
    try:
        value = parse(tidy(text), None)
        if value.imag or not math.isfinite(value.real):
            raise ValueError("is not a finite real number")
    except ValueError as error:
        raise SpecError(
            f"{path}, line {element.get(LINE)}: {axis}, {show(text)}, {error}: write metres, such "
            "as 0.04"
        ) from None
    return value.real
