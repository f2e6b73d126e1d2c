"""The line kernel's screen, for other fits on a line: most are sound on their own rows."""

import math

from ..._kernels import rules
from ...problem.aliases import may_repeat
from ...problem.problem import Problem
from .runs import Fitted


def is_plainly_sound(problem: Problem, fitted: Fitted) -> bool:
    """True only if the check would find nothing, so that it can wait until a figure is read."""
    sampled, fit = problem.sampled, problem.fit
    if sampled.cut is None or sampled.coarse or sampled.response.tabulated or problem.bandwidth:
        return False
    if problem.has_hard_limits or not all(b.region.left < b.region.right for b in problem.beams):
        return False
    wanted, best = math.fsum(fit.energies), max(fitted.gains)
    misfit = fitted.objective / wanted
    gain = best * wanted / len(fit.beam) / sampled.strongest_power
    return (
        fitted.converged
        and misfit <= rules.POOR_FIT
        and rules.levels_are_sound(fitted.floor, min(fitted.gains), best, gain)
        and not rules.may_have_high_lobe(misfit, gain, sampled.working)
        and not rules.is_too_small(sampled.layout.aperture, sampled.working)
        and not may_repeat(problem.beams, sampled)
    )
