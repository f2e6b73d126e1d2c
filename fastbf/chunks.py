"""A share of a codebook's entries: the unit of work that a thread or an executor gets."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import Any, Self, TypeAlias

from .api import design
from .checks import show, suggestion
from .errors import SpecError
from .flow import aim_of, conclude, fulfil, is_plain, with_start
from .geometry.array import Array
from .problem.request import Request, make_request
from .problem.sampling import sample
from .problem.scene import Scene
from .results.design import Design
from .solvers.free import is_safe, structured
from .solvers.line import LineBatch, Plan, plan_line
from .solvers.options import Options, make_options
from .solvers.runtime import LONG_WORK

Outcome: TypeAlias = Design | Exception
DEFAULTS = {name: p.default for name, p in list(inspect.signature(design).parameters.items())[1:]}
DEFAULTS["beams"] = ()
_REQUEST = itemgetter("beams", "nulls", "grid", "power", "mask", "hardware")
_OPTIONS = itemgetter(
    "method", "backend", "tol", "max_iter", "loading", "starts", "seed", "history"
)


def check_names(given: Mapping[str, Any]) -> None:
    for name in given:
        if name not in DEFAULTS:
            raise SpecError(f"design has no argument {show(name)}: {suggestion(name, DEFAULTS)}")


class Chunk:
    """Entries in three steps, of which the middle one has little need of the GIL.

    Designs that are one short kernel call each are gathered into a single call.
    """

    def __init__(self, array: Array, specs: Sequence[Any], defaults: dict[str, Any]) -> None:
        self._outcomes: list[Any] = [None] * len(specs)
        self._singles: dict[int, tuple[Request, Scene, Options]] = {}
        groups: dict[tuple[Scene, Options], list[tuple[int, Request, Plan]] | None] = {}
        for n, spec in enumerate(specs):
            try:
                request, scene, options = _prepare(array, spec, defaults)
                if options.start is None and is_plain(request):
                    key = scene, options
                    if key not in groups:
                        groups[key] = [] if _batchable(scene, options) else None
                    if (group := groups[key]) is not None and (
                        plan := _plan(request, scene, options)
                    ):
                        group.append((n, request, plan))
                        continue
                self._singles[n] = request, scene, options
            except Exception as error:
                self._outcomes[n] = error
        self._batches = [
            (group, options, LineBatch([plan for _, _, plan in group], options))
            for (_, options), group in groups.items()
            if group
        ]

    def compute(self, abandoned: Callable[[], bool] = bool) -> Self:
        for _, _, batch in self._batches:
            batch.run()
        for n, prepared in self._singles.items():
            if abandoned():
                break
            self._outcomes[n] = _attempt(*prepared)
        return self

    def outcomes(self) -> list[Outcome]:
        for group, options, batch in self._batches:
            for (n, request, plan), solution in zip(group, batch.solutions(), strict=True):
                if solution is None:
                    self._outcomes[n] = _attempt(request, plan.problem.scene, options)
                else:
                    self._outcomes[n] = conclude(request, plan.problem, solution, options)
        return self._outcomes


def design_chunk(array: Array, specs: Sequence[Any], defaults: dict[str, Any]) -> list[Outcome]:
    return Chunk(array, specs, defaults).compute().outcomes()


def _attempt(request: Request, scene: Scene, options: Options) -> Outcome:
    try:
        return fulfil(request, scene, options)
    except Exception as error:
        return error


def _batchable(scene: Scene, options: Options) -> bool:
    simple = options.starts is None and options.loading is None and not options.history
    return simple and structured(scene, options.backend) and is_safe(scene, options.backend)


def _plan(request: Request, scene: Scene, options: Options) -> Plan | None:
    plan = plan_line(sample(request, scene), options, 0.0, aim_of(request.beams[0]), request.power)
    return plan if plan and plan.fourier is None and plan.work < LONG_WORK else None


def _prepare(array: Array, spec: Any, defaults: dict[str, Any]) -> tuple[Request, Scene, Options]:
    if type(spec) is not dict and not isinstance(spec, Mapping):
        raise SpecError(f"the spec is {show(spec)}: give a dict such as {{'beams': [(10, 20)]}}")
    given = {**defaults, **spec}
    if len(given) > len(defaults):
        check_names(given)
    request, scene = make_request(array, *_REQUEST(given))
    options, start = make_options(*_OPTIONS(given)), given["start"]
    return request, scene, options if start is None else with_start(options, start, request)
