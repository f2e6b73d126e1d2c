"""The states of a real transmitter: the complex gain that each setting gives."""

import functools
import hashlib
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.checks import finite_array, show
from ..base.errors import SpecError
from ..base.sizes import MAX_AMPLITUDE, MAX_STATE_ENTRIES, MAX_STATES
from ..base.types import Complexes, Frozen, read_only
from ..geometry.state_table import StateTable


class States(Frozen):
    """What each setting of a chip really gives. `fastbf.read_states` makes one from a table.

    Parameters
    ----------
    gains : array_like of complex, shape (S,) or (M, S)
        The factor on the excitation in each of S states: for all channels, or for each.
    codes : dict of str to array_like of shape (S,), optional
        What selects each state, such as a register's values. Exports carry these.

    Attributes
    ----------
    gains, codes
        As given.
    """

    gains: Complexes
    table: StateTable  # fastbf's own, which may change
    _codes: dict[str, NDArray[Any]]

    def __init__(self, gains: ArrayLike, codes: Mapping[str, ArrayLike] | None = None) -> None:
        table = finite_array("states", gains, complex, MAX_STATE_ENTRIES)
        if table.ndim not in (1, 2) or not (table.size and 2 <= table.shape[-1] <= MAX_STATES):
            raise SpecError(
                f"states has shape {table.shape}: give (S,) for all channels or (M, S) for each, "
                f"with from 2 to {MAX_STATES:,} states"
            )
        parts = np.atleast_2d(table).view(float)
        sizes = np.sqrt(np.einsum("ij,ij->i", parts, parts))
        if not 1 / MAX_AMPLITUDE < sizes.max() < MAX_AMPLITUDE:
            raise SpecError(f"the states' gains are about {sizes.max():g}: scale them toward 1")
        if codes is not None and not isinstance(codes, Mapping):
            raise SpecError(f"codes is {show(codes)}: give a dict of each code's name and values")
        columns = {str(name): _codes(name, each, table) for name, each in (codes or {}).items()}
        self.__dict__.update(gains=read_only(table), _codes=columns, table=StateTable(table))

    @property
    def codes(self) -> Mapping[str, NDArray[Any]]:
        return MappingProxyType(self._codes)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of `gains`."""
        return self.gains.shape

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.gains, dtype, copy=copy)

    def __reduce__(self) -> tuple[Any, ...]:
        return States, (self.gains, self._codes)

    @functools.cached_property
    def digest(self) -> bytes:
        """What tells it from any other."""
        digest = hashlib.sha256(self.gains.data)
        digest.update(repr((self.shape, {k: v.tolist() for k, v in self._codes.items()})).encode())
        return digest.digest()

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, States) and self.digest == other.digest)

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        channels = f" for each of {len(self.gains)} channels" * (self.gains.ndim > 1)
        return f"<{self.shape[-1]} states{channels}>"


def _codes(name: object, given: ArrayLike, table: Complexes) -> NDArray[Any]:
    values = finite_array(f"the codes {name!r}", given)
    if values.shape != table.shape[-1:]:
        raise SpecError(
            f"the codes {name!r} have shape {values.shape}: give one for each of the "
            f"{table.shape[-1]} states"
        )
    is_whole = not (values % 1).any() and np.abs(values).max() < 2**53
    return read_only(values.astype(np.int64) if is_whole else values)
