"""A share of a codebook's entries: the unit of work that a thread or an executor gets."""

import inspect
from collections.abc import Mapping, Sequence
from itertools import chain
from operator import itemgetter
from typing import Any, Self, TypeAlias

from ..base.checks import show, suggestion
from ..base.errors import SpecError
from ..base.types import Complexes, Floats
from ..geometry.array import Array
from ..interrupts import check_stop
from ..request.request import Request, make_request
from ..solvers.settings import Options, make_options
from ..solvers.whole_line import solve_rows
from .calls import design
from .flow import fulfil, with_method, with_start
from .lines import LineRequest, line_record, line_request
from .results import Design

Entry: TypeAlias = Design | Exception
DEFAULTS = {name: p.default for name, p in inspect.signature(design).parameters.items()}
DEFAULTS["beams"] = ()
del DEFAULTS["array"]
_REQUEST = itemgetter(
    "beams",
    "nulls",
    "grid",
    "power",
    "mask",
    "hardware",
    "bandwidth",
    "polarisation",
    "goal",
    "covariance",
)
_OPTIONS = itemgetter(
    "method", "backend", "tol", "max_iter", "loading", "starts", "seed", "history"
)
_BATCHED = {"beams", "nulls", "power"}
"""What the specs of one batch may differ in."""


def check_names(given: Mapping[str, Any]) -> None:
    for name in given:
        if name not in DEFAULTS:
            raise SpecError(f"design has no argument {show(name)}: {suggestion(name, DEFAULTS)}")


class Chunk:
    """Entries in three steps, of which the middle one has little need of the GIL.

    Those that the line's kernel takes are gathered into a single call.
    """

    _solved: tuple[Complexes, Floats]

    def __init__(self, array: Array, specs: Sequence[Any], defaults: dict[str, Any]) -> None:
        self._array, self._specs, self._defaults = array, specs, defaults
        self._entries: list[Any] = [None] * len(specs)
        self._on_line: dict[int, LineRequest] = {}
        beams, nulls, grid, power = _REQUEST(defaults)[:4]
        if all(defaults[name] is DEFAULTS[name] for name in DEFAULTS.keys() - _BATCHED - {"grid"}):
            for n, spec in enumerate(specs):
                if type(spec) is dict and spec.keys() <= _BATCHED:
                    sectors = spec.get("beams", beams), spec.get("nulls", nulls)
                    if asked := line_request(array, *sectors, grid, spec.get("power", power)):
                        self._on_line[n] = asked

    def compute(self) -> Self:
        if batch := list(self._on_line.values()):
            rows = list(chain.from_iterable(asked.rows for asked in batch))
            self._solved = solve_rows(batch[0].line, rows, len(batch))
        for n in sorted(range(len(self._specs)) - self._on_line.keys()):
            check_stop()
            self._entries[n] = self._attempt(n)
        return self

    def entries(self) -> list[Entry]:
        if self._on_line:
            (weights, figures), end = self._solved, 0
            for (n, asked), own in zip(self._on_line.items(), weights, strict=True):
                first, end = end, end + len(asked.rows)
                record = line_record(asked, own, figures[first:end])
                self._entries[n] = Design(record) if record else self._attempt(n)
        return self._entries

    def _attempt(self, n: int) -> Entry:
        try:
            return Design(fulfil(*prepare(self._array, self._specs[n], self._defaults)))
        except Exception as error:
            return error


def design_chunk(array: Array, specs: Sequence[Any], defaults: dict[str, Any]) -> list[Entry]:
    return Chunk(array, specs, defaults).compute().entries()


def prepare(array: Array, spec: Any, defaults: dict[str, Any]) -> tuple[Request, Options]:
    if type(spec) is not dict and not isinstance(spec, Mapping):
        raise SpecError(f"the spec is {show(spec)}: give a dict such as {{'beams': [(10, 20)]}}")
    given = {**defaults, **spec}
    if len(given) > len(defaults):
        check_names(given)
    request, options = make_request(array, *_REQUEST(given)), make_options(*_OPTIONS(given))
    return with_method(request, options), with_start(options, given["start"], request)
