"""Embedded patterns: reading an export, and designing on it beside an ideal array."""

import functools
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import fastbf as bf

from .cases import sizes
from .designs import Designs

_ROWS, _COLUMNS, _HERTZ = 4, 16, 3.5e9
_THETA, _PHI = np.linspace(0, 180, 46), np.linspace(-180, 180, 91)
_CROSS, _COUPLING = 0.1, 0.1j

_AREA = bf.Beam((10, 40), elevation=(-15, 15))
REQUESTS: dict[str, dict[str, Any]] = {
    "sector, notch": {"beams": [(10, 40)], "nulls": [(-30, -20)]},
    "sector, −60 dB notch": {"beams": [(10, 40)], "nulls": [bf.Null((-30, -20), depth_db=-60)]},
    "area, notch": {"beams": [_AREA], "nulls": [bf.Null((-30, -20), elevation=(-10, 10))]},
    "pencil, −20 dB": {"beams": [bf.Beam(20)], "mask": bf.Mask(sidelobe_db=-20)},
    "pencil, −20 dB over the sphere": {
        "beams": [bf.Beam(20, elevation=5)],
        "mask": bf.Mask(sidelobe_db=-20),
    },
}


def write_export(folder: Path) -> None:
    """HFSS's files, 4° apart, for a panel of coupled Huygens sources that faces +z."""
    theta, phi = np.radians(np.meshgrid(_THETA, _PHI, indexing="ij")).reshape(2, -1)
    toward = np.sin(theta) * np.array([np.cos(phi), np.sin(phi)])
    places = np.column_stack(np.divmod(np.arange(_ROWS * _COLUMNS), _COLUMNS)) / 2
    phases = np.exp(2j * np.pi * places @ toward)
    beside = np.abs(places - places[:, None]).sum(axis=2) == 0.5
    embedded = (1 + _COUPLING * (beside @ phases) / phases) * 6 * (1 + np.cos(theta))
    index = ["Source Name"]
    for n, (x, y) in enumerate(places * bf.wavelength(_HERTZ)):
        turn = phi - _CROSS * np.sin(n)
        fields = np.column_stack([embedded[n] * np.cos(turn), -embedded[n] * np.sin(turn)])
        header = f"0 180 {_THETA.size}\n-180 180 {_PHI.size}\nFrequencies 1\nFrequency {_HERTZ}"
        np.savetxt(folder / f"{n}.ffd", fields.view(float), "%.15e", header=header, comments="")
        index.append(f"{n}:1 {n} {x} {y} 0")
    (folder / "map.txt").write_text("\n".join(index) + "\n")


def load_text(folder: Path) -> None:
    for path in folder.glob("*.ffd"):
        np.loadtxt(path, skiprows=4)


def designs(folder: Path, case: str) -> dict[str, Callable[[], bf.Design]]:
    """One request on the export and on an ideal panel, both on the export's grid."""
    array = bf.read_array(folder).facing("+z", up="-x")
    ours = functools.partial(bf.design, array, **REQUESTS[case])
    ideal = functools.partial(bf.design, bf.URA(_ROWS, _COLUMNS), **REQUESTS[case])
    return {"embedded": ours, "ideal": functools.partial(ideal, grid=ours().grid)}


class Reading:
    def setup(self) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        self.folder = Path(self._scratch.name)
        write_export(self.folder)
        bf.read_array(self.folder)

    def teardown(self) -> None:
        self._scratch.cleanup()

    def time_read_array(self) -> None:
        bf.read_array(self.folder)

    def time_loadtxt(self) -> None:
        load_text(self.folder)

    def peakmem_read_array(self) -> None:
        bf.read_array(self.folder)


class Designing(Designs):
    params = (sizes(*REQUESTS), sizes("embedded", "ideal"))
    param_names = ("case", "array")

    def call_for(self, case: str, array: str) -> Callable[[], bf.Design]:
        with tempfile.TemporaryDirectory() as folder:
            write_export(Path(folder))
            return designs(Path(folder), case)[array]
