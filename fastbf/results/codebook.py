"""Many designs for one array."""

import os
from collections.abc import Iterable, Sequence
from typing import overload

import numpy as np

from ..checks import Complexes, Frozen, read_only, show
from ..errors import SpecError
from .design import Design


class Codebook(Frozen, Sequence[Design]):
    """A sequence of designs for one array. `fastbf.design_many` makes one.

    Parameters
    ----------
    designs : iterable of Design
    """

    _designs: tuple[Design, ...]

    def __init__(self, designs: Iterable[Design]) -> None:
        designs = tuple(designs)
        for n, design in enumerate(designs):
            if not isinstance(design, Design) or design.weights.size != designs[0].weights.size:
                raise SpecError(f"entry {n} is {show(design)}: give designs for one array")
        self.__dict__["_designs"] = designs

    def __len__(self) -> int:
        return len(self._designs)

    @overload
    def __getitem__(self, index: int) -> Design: ...

    @overload
    def __getitem__(self, index: slice) -> "Codebook": ...

    def __getitem__(self, index: int | slice) -> "Design | Codebook":
        return Codebook(self._designs[index]) if isinstance(index, slice) else self._designs[index]

    @property
    def weights(self) -> Complexes:
        """Every design's weights, shape (beams, M)."""
        stacked = np.array([design.weights for design in self._designs], complex)
        return read_only(stacked if self else stacked.reshape(0, 0))

    @property
    def excitations(self) -> Complexes:
        """Every design's excitations, shape (beams, M)."""
        return read_only(self.weights.conj())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the codebook, in any format that `Design.save` takes."""
        from ..files.saving import save

        save(self._designs, path, codebook=True)

    def __repr__(self) -> str:
        return f"<Codebook of {len(self)} designs" + (f" for {self[0].array}>" if self else ">")
