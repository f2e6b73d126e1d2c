"""What a constrained design minimises, and the paper's cost as one such goal."""

from abc import ABC, abstractmethod

import numpy as np

from ..checks import Complexes, Floats
from ..problem.sampling import Problem
from ..problem.scene import VALUE
from ..solvers.options import Options
from ..solvers.runtime import NO_HISTORY
from .amplitudes import clipped
from .engine import Bounds, Stage, descend
from .model import (
    Model,
    fit_models,
)
from .twins import PHASES


class Goal(ABC):
    """Starts go through `heats` on the `rough` model. `polish` finishes the winner on `exact`."""

    exact: Model
    rough: Model

    def __init__(self, options: Options, compiled: bool) -> None:
        self.options, self.compiled = options, compiled
        self.iterations, self.converged, self.history = 0, True, NO_HISTORY

    @abstractmethod
    def usual_starts(self, bounds: Bounds) -> int: ...

    @abstractmethod
    def heats(self, bounds: Bounds) -> list[list[Stage]]: ...

    @abstractmethod
    def polish(self, start: Complexes, bounds: Bounds) -> Complexes: ...

    def _run(
        self, bounds: Bounds, stages: list[Stage], start: Complexes, inverse: Floats | None = None
    ) -> Complexes:
        tol, limit = self.options.tol, self.options.max_iter
        stages = [
            s._replace(tolerance=tol or s.tolerance, max_iter=limit or s.max_iter) for s in stages
        ]
        history = np.empty(stages[-1].max_iter) if self.options.history else NO_HISTORY
        weights, _, self.iterations = descend(
            self.exact, bounds, stages, start, self.compiled, inverse, history
        )
        self.converged, self.history = self.iterations != limit, history[: self.iterations]
        return np.asarray(weights[0])


def limited(bounds: Bounds) -> bool:
    return bounds.mode != PHASES and bounds.least + bounds.mean > 0


class FitGoal(Goal):
    """The paper's cost."""

    def __init__(self, problem: Problem, loading: float, options: Options, compiled: bool) -> None:
        super().__init__(options, compiled)
        self.exact, self.rough = fit_models(problem, loading)
        self.heaviest = float(problem.added[:, VALUE].max(initial=0))
        self.size = problem.scene.working

    def _shares(self, *weights_squared: float) -> list[float]:
        """Heavy nulls wall off the minima from each other, so their weight is raised in stages."""
        return [w / self.heaviest for w in weights_squared if w < self.heaviest / 3] + [1.0]

    def usual_starts(self, bounds: Bounds) -> int:
        return 40 if self.size < 32 or self.heaviest < 10 else 80

    def heats(self, bounds: Bounds) -> list[list[Stage]]:
        def stages(shares: list[float], tolerance: float, steps: int) -> list[Stage]:
            return [Stage(tolerance, steps, 0, share, 1.0 * limited(bounds)) for share in shares]

        if self.heaviest < 10:
            return [
                stages([1.0], 1e-2, 6 + self.size // 2),
                stages([1.0], 2e-4, 20 + 2 * self.size),
            ]
        light, heavy = self._shares(3, 100)[:2], self._shares(1e3, 1e4, 1e5, 1e6)[:4]
        return [
            stages(light, 1e-3, 15 + self.size // 2),
            stages(heavy[:2], 1e-5, 100 + self.size),
            stages(heavy, 1e-6, 300),
        ]

    def polish(self, start: Complexes, bounds: Bounds) -> Complexes:
        steps, shares = 1500, self._shares(1e3, 1e4, 1e5, 1e6, 1e8, 1e11)
        stages = [
            Stage(
                1e-7 if self.heaviest < 10 else 1e-8,
                steps,
                null_share=share,
                stiffness=1.0 * limited(bounds),
            )
            for share in shares
        ]
        if not limited(bounds):
            weights = self._run(bounds, stages, start)
            # In the narrow valley of a heavy null, BFGS can do better for forgetting its past.
            return self._run(bounds, stages[-1:], weights) if self.iterations == steps else weights
        stages += [Stage(1e-7, steps, stiffness=10.0**k) for k in range(1, 7)]
        return clipped(self._run(bounds, stages, start), bounds)
