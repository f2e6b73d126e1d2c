"""Running the exchange on one line, compiled or as its NumPy twin."""

import math
from typing import Any

import numpy as np

from ..._kernels import mask_records
from ...base.types import Complexes, Floats
from ...interrupts import interruptible
from ...operators.built import BuiltLine, built_line
from ...problem.sampled import SampledArray, kept_with_array
from ...runtime import compiled, has_fft, kernels, report
from ..fit.runs import run_of
from ..settings import Options
from . import exchange as twin
from .bands import Arc, Bands
from .exchange import Alternation, Reference
from .factor import spectral_factor
from .samples import sample_count

_SHALLOW = 1e-7
"""Lobes above this power are wide enough for half the usual samples."""

_ROUNDS_OF_WORK = 1000
"""About the most multiply-adds with failed elements, over M³."""


def has_kernels_for(options: Options) -> bool:
    return compiled(options.backend) and has_fft()


@kept_with_array
def _element_powers(sampled: SampledArray) -> dict[int, tuple[Floats, Floats]]:
    """For the usual number of samples and for half that: as they are held, and across the view."""
    built, spacing, tables = built_line(sampled), sampled.response.built_spacing or 0.0, {}
    element = built.element if built and built.element.size else np.ones(2)
    for count in sample_count(sampled.size), sample_count(sampled.size) // 2:
        reach = math.ceil(count * spacing) + 1
        steps = np.arange(-reach, reach + 1)
        azimuths = np.degrees(np.arcsin(np.clip(steps / (count * spacing), -1, 1)))
        across = np.interp(azimuths, np.linspace(-90, 90, element.size), element) ** 2
        held = np.full(count, mask_records.FAINTEST)
        np.maximum.at(held, steps[1:-1] % count, across[1:-1])
        tables[count] = np.concatenate([held[-1:], held, held[:1]]), across
    return tables


class Engine:
    """Weights here are those that reach the elements."""

    def __init__(self, sampled: SampledArray, built: BuiltLine, options: Options) -> None:
        self._sampled, self._built, self._options = sampled, built, options
        self._count, self.is_compiled = sample_count(sampled.size), has_kernels_for(options)

    def _packed(self, bands: Bands, least: float) -> tuple[Any, ...]:
        """A `LineMask`."""
        held, built = _element_powers(self._sampled)[self._count][0], self._built
        return self._sampled.size, built.spacing, built.element, held, *bands, least

    def exchange(self, bands: Bands, guess: float, least: float) -> Alternation | None:
        """None if it does not converge, as where no level can meet the bounds that are held."""
        size = self._sampled.size
        if not self.is_compiled:
            return twin.exchange(bands, size, guess, least)
        deepest = min(min(ceiling, rising * guess) for *_, ceiling, rising in bands.table.tolist())
        self._count = sample_count(size) // (2 if deepest > _SHALLOW else 1)
        places, weights, samples = (
            np.empty((2 * size, 4)),
            np.empty(2 * size),
            np.empty(self._count),
        )
        level, steps = kernels().remez(self._packed(bands, least), guess, places, weights, samples)
        if math.isnan(level):
            return None
        theta, entries, sides, _ = places.T
        return Alternation(
            level, samples, Reference(theta, entries.astype(int), sides > 0), weights, steps
        )

    def factor(self, samples: Floats) -> Complexes:
        if not self.is_compiled:
            return spectral_factor(samples, self._sampled.size)
        weights = np.empty(self._sampled.size, complex)
        kernels().spectral_factor(samples, weights)
        return weights

    def without_failed(
        self, bands: Bands, least: float, level: float, weights: Complexes
    ) -> tuple[bool, int]:
        """In place, from the whole line's optimum. Gives whether it converged, and its rounds."""
        report("holding the mask without the failed elements")
        given, run = (
            (self._packed(bands, least), self._built.failed, level, weights),
            run_of(self._options),
        )
        found: tuple[bool, int] = interruptible(
            _ROUNDS_OF_WORK * weights.size**3,
            lambda stop: kernels().hold_failed(*given, run._replace(stop=stop)[:]),
        )
        return found

    def levels(self, bands: Bands, weights: Complexes, arcs: list[Arc]) -> list[list[float]]:
        """The highest and the lowest power on each arc."""
        table, across = (
            np.array([arc[:2] for arc in arcs]),
            _element_powers(self._sampled)[self._count][1],
        )
        kernels().mask_levels(self._packed(bands, 0.0), across, weights, table)
        levels: list[list[float]] = table.tolist()
        return levels
