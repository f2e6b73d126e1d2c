"""The plain record of a design: its request and its solution, and the figures that follow."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._kernels import Status
from ..base.errors import SpecError
from ..base.types import Complexes, Floats, Ints, read_only
from ..geometry.delays import Delays
from ..geometry.feed import through
from ..geometry.polarisation import polarisation_name
from ..geometry.state_table import Channels
from ..geometry.strongest import polarisation_for
from ..pattern.check import Check
from ..problem.fit import FitProblem
from ..problem.pose import pose, sampled_of
from ..problem.problem import Goal, Problem
from ..problem.sampled import SampledArray
from ..problem.sampling import sample
from ..request.request import Request
from ..runtime import report
from ..solvers.fit.certificate import lower_bound
from ..solvers.general.products import is_large_face
from ..solvers.solution import Solution
from .metrics import Metrics, measure

_PROVED_GAP = 1e-4
"""The gap to the lower bound within which a design is optimal: 0.0004 dB of its objective."""

_EXACT_FIT = 1e-7
"""An objective below this share of ‖b‖² is rounding, and has no gap."""

_QUICK_PROOF = 3e10
"""Multiply-adds up to which printing a design may compute its certificate."""

_RELAXATION_PRODUCTS = 10_000
"""About the products with the beams' rows that it takes, on any array but a whole line."""

_BELOW_ONE = 1 - 2.0**-22
"""Leaves room for both parts of a complex64 to round up."""

PARTS = ("co", "cross")

FIGURES = ("cost", "objective", "margin_db", "metrics", "lower_bound", "codes", "state_codes")
"""What a record computes on first use, and may be given instead."""


class Record:
    """What files, plots and the command read.

    `notes` are its warnings. `figures` are any of `FIGURES` that are known already. Its problem and
    its check are made anew each time, as keeping them would outweigh the rest of a codebook.
    """

    _stored_metrics: Metrics | None = None  # those of a file that has only some

    def __init__(
        self,
        request: Request,
        solution: Solution,
        notes: tuple[str, ...] = (),
        figures: Mapping[str, Any] | None = None,
    ) -> None:
        solution.weights.setflags(write=False)
        self.request, self.solution, self.notes = request, solution, notes
        self.weights = solution.weights
        if figures:
            self.__dict__.update(figures)
            if "metrics" in figures and figures["metrics"].eirp_db is None:
                self._stored_metrics = self.__dict__.pop("metrics")

    @property
    def known_figures(self) -> dict[str, Any]:
        return {name: self.__dict__[name] for name in FIGURES if name in self.__dict__}

    @property
    def sampled(self) -> SampledArray:
        return sampled_of(self.request)

    @property
    def problem(self) -> Problem:
        return pose(self.request)

    @property
    def check(self) -> Check:
        return Check(self.problem, self.weights)

    @property
    def fit(self) -> FitProblem:
        """The least-squares problem whose cost is the `objective`."""
        return self.problem.fit_with(self.solution.null_weights)

    @functools.cached_property
    def delays(self) -> Delays | None:
        return self.request.delays

    @property
    def settings(self) -> Complexes:
        return read_only(self.weights.conj())

    @property
    def excitations(self) -> Complexes:
        delays = self.delays
        return self.settings if delays is None else read_only(self.settings * delays.factors + 0.0)

    @property
    def delayed_weights(self) -> Complexes:
        """Those that callers see. `weights` are the solver's, which are before any delays."""
        return self.weights if self.delays is None else read_only(self.excitations.conj())

    @property
    def path_lengths(self) -> Floats | None:
        """Each group's delay, in the array's unit."""
        delays, hardware = self.delays, self.request.hardware
        if delays is None or hardware is None:
            return None
        lengths, step = delays.lengths * self.request.array.wavelength, hardware.delay_step
        return read_only(step * np.rint(lengths / step) if step else lengths)

    @functools.cached_property
    def state_codes(self) -> Ints | None:
        """A failed element has its weakest state."""
        states, active = (
            self.request.hardware and self.problem.allowed.states,
            self.request.array.active,
        )
        if not states:
            return None
        found = states.codes_of(self.weights[active])
        assert found is not None
        codes = Channels(states.table, ~active).nearest(
            np.zeros(np.count_nonzero(~active), complex)
        )
        whole = np.empty(active.size, np.int64)
        whole[active], whole[~active] = found, codes
        return read_only(whole)

    @property
    def at_elements(self) -> Complexes:
        """The waves that reach the antenna's own ports, through any feed."""
        array, waves = self.request.array, self.excitations
        fed = waves if array.feed is None else through(array.feed, waves)
        return fed * array.unfed.active + 0.0

    @property
    def unit_excitations(self) -> Complexes:
        return read_only(self.excitations * (_BELOW_ONE / np.abs(self.weights).max()))

    @functools.cached_property
    def codes(self) -> tuple[Ints | None, Ints | None]:
        """Each port's phase code and gain code, where the hardware has steps."""
        if self.request.hardware is None or self.request.hardware.states is not None:
            return None, None
        allowed, response = self.problem.allowed, self.request.array.response
        phases, gains = allowed.codes(self.weights[response.active] / np.abs(self.weights).max())
        return (
            read_only(response.on_all_ports(phases)) if allowed.phases else None,
            read_only(response.on_all_ports(gains, allowed.deepest)) if allowed.step_db else None,
        )

    def power(
        self, azimuth: Floats, elevation: Floats, frequency: float = 1.0, polarisation: Any = None
    ) -> Floats:
        """In both polarisations, or in one: a name, or the beams' own "co" or "cross"."""
        response, weights = self.request.response.at(frequency), self.weights
        if polarisation is None:
            return response.power(weights, azimuth, elevation)
        if response.polarisations == 1 or polarisation_name(polarisation, *PARTS) not in PARTS:
            response = response.polarised(polarisation_for(response, polarisation, None))
        crossed = polarisation_name(polarisation, *PARTS) == "cross"
        return response.part_power(weights, azimuth, elevation, int(crossed))

    def peak_at(self, frequency: float) -> float:
        """What a pattern in dB is relative to: its highest value on the grid or at a pencil beam.

        Pencil beams under a mask, and a difference beam, are relative to their own peak.
        """
        pattern, request = self.check.pattern(frequency), self.request
        beams, power = pattern.problem.beams, float(np.vdot(self.weights, self.weights).real)
        if request.are_pencils and (request.mask or request.beams[0].difference):
            return power * pattern.beam_peaks.top
        on_grid = pattern.power(request.grid.azimuth, request.grid.elevation).max()
        return power * max(
            [on_grid, *(pattern.peaks_in(b.region).top for b in beams if b.is_pencil)]
        )

    @functools.cached_property
    def peak(self) -> float:
        return self.peak_at(1.0)

    @functools.cached_property
    def metrics(self) -> Metrics:
        metrics = measure(self.check)
        if self._stored_metrics is None:
            return metrics
        stored = {k: v for k, v in vars(self._stored_metrics).items() if v is not None}
        metrics, back_off_db = dataclasses.replace(metrics, **stored), self.check.back_off_db
        assert metrics.gain_db is not None
        eirp_db, min_eirp_db = metrics.gain_db + back_off_db, metrics.min_gain_db + back_off_db
        return dataclasses.replace(metrics, eirp_db=eirp_db, min_eirp_db=min_eirp_db)

    @functools.cached_property
    def cost(self) -> float:
        """The paper's."""
        problem = self.problem
        papers = sample(problem.zones, problem.bandwidth, False, self.solution.null_weights)
        return papers.objective(self.weights)

    @property
    def interference(self) -> float | None:
        """wᴴ·R·w, for a covariance."""
        weights, covariance = self.delayed_weights, self.request.covariance
        return float(np.vdot(weights, covariance.matrix @ weights).real) if covariance else None

    @functools.cached_property
    def objective(self) -> float:
        return self.fit.objective(self.weights, self.solution.loading)

    @functools.cached_property
    def margin_db(self) -> float | None:
        return self.check.margin_db

    @functools.cached_property
    def lower_bound(self) -> float:
        report("seeking a lower bound")
        solution = self.solution
        backend = "numpy" if solution.backend == "numpy" and solution.iterations else "auto"
        return lower_bound(self.fit, solution.loading, self.objective, backend)

    @property
    def gap(self) -> float:
        """How far the lower bound is below the objective, as a share of that."""
        exact = self.objective <= _EXACT_FIT * sum(self.fit.energies)
        return 0.0 if exact else 1 - self.lower_bound / self.objective

    @property
    def proof_is_quick(self) -> bool:
        """Whether the certificate is known, or takes no more than seconds."""
        if self.solution.backend == "fft" and self.sampled.response.sites:  # it has no rows yet
            return "lower_bound" in self.__dict__
        points = len(self.fit.beam)
        rank = min(points, len(self.request.array))
        work = points * rank * max(rank, 0 if self.sampled.convex else _RELAXATION_PRODUCTS)
        return "lower_bound" in self.__dict__ or work <= _QUICK_PROOF

    @property
    def _needs_certificate(self) -> bool:
        """Under any other goal or a limit, the cost's bound proves nothing.

        On a large face the proof would store the rows that its solver does without.
        """
        problem = self.problem
        is_plain_fit = problem.goal is Goal.FIT and not problem.has_hard_limits
        return (
            is_plain_fit and self.solution.status is Status.CONVERGED and not is_large_face(problem)
        )

    @functools.cached_property
    def status(self) -> Status:
        """The solver's own, or optimal where a fit's certificate proves that. No miss is so."""
        if not self._needs_certificate:
            is_missed = self.solution.status is Status.OPTIMAL and (self.margin_db or 0) < 0
            return Status.CONVERGED if is_missed else self.solution.status
        try:
            return Status.OPTIMAL if self.gap <= _PROVED_GAP else Status.CONVERGED
        except SpecError:  # the certificate would pass a limit of size
            return Status.CONVERGED

    @property
    def quick_status(self) -> Status:
        """`status`, without a proof that would be slow."""
        is_slow = self._needs_certificate and not self.proof_is_quick
        return self.solution.status if is_slow else self.status
