"""The result of a design."""

import functools
import os
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Complexes, Floats, Frozen, Ints, read_only
from ..geometry.array import Array
from ..geometry.directions import checked_directions
from ..geometry.grid import Grid
from ..problem.constraints import Hardware, Mask
from ..problem.request import Request
from ..problem.sampling import Problem, sample
from ..problem.sectors import Beam, Null
from ..solvers.free import bound_of
from ..solvers.options import Solution
from ..units import to_db
from .margins import margins
from .metrics import Metrics, measure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Patterned(Frozen):
    """A request, and signals whose patterns add up to meet it."""

    _request: Request

    @property
    def _signals(self) -> Complexes:
        raise NotImplementedError

    @property
    def _problem(self) -> Problem:
        return sample(self._request, self._request.scene)

    @property
    def array(self) -> Array:
        """The array."""
        return self._request.array

    @property
    def grid(self) -> Grid:
        """The directions on which the pattern was fitted."""
        return self._request.grid

    @property
    def beams(self) -> tuple[Beam, ...]:
        """The beams asked for."""
        return self._request.beams

    @property
    def nulls(self) -> tuple[Null, ...]:
        """The nulls asked for."""
        return self._request.nulls

    @property
    def power(self) -> float:
        """The total power, linear."""
        return self._request.power

    @functools.cached_property
    def metrics(self) -> Metrics:
        """Figures of merit, computed on first use."""
        return measure(self._request, self._problem, self._signals)

    def pattern(
        self, azimuth: ArrayLike | None = None, elevation: ArrayLike | None = None
    ) -> Floats:
        """Give the radiated power |aᴴw|², linear.

        Parameters
        ----------
        azimuth, elevation : float or array_like, optional
            Directions in degrees, broadcast together. One left out is 0°; with both left out,
            the design grid.

        Returns
        -------
        ndarray
            In the unit of `power`, with the shape of the directions.
        """
        if azimuth is None and elevation is None:
            azimuth, elevation = self.grid.azimuth, self.grid.elevation
        az, el, shape = checked_directions(0.0 if azimuth is None else azimuth, elevation)
        return self.array._power(self._signals, az, el).reshape(shape)[()]

    def pattern_db(
        self, azimuth: ArrayLike | None = None, elevation: ArrayLike | None = None
    ) -> Floats:
        """Give `pattern` in dB relative to its peak on the design grid."""
        levels: Floats = to_db(self.pattern(azimuth, elevation) / self._peak)
        return levels

    @functools.cached_property
    def _peak(self) -> float:
        return max(float(self.pattern().max()), 1e-300)


class Design(Patterned):
    """Element weights, with the request that they answer. Made by `fastbf.design`."""

    _solution: Solution
    _notes: tuple[str, ...]

    def __init__(self, request: Request, solution: Solution, notes: tuple[str, ...] = ()) -> None:
        solution.weights.setflags(write=False)
        fields = self.__dict__
        fields["_request"], fields["_solution"], fields["_notes"] = request, solution, notes

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        read_only(self.weights)

    @property
    def _signals(self) -> Complexes:
        return self.weights

    @property
    def _problem(self) -> Problem:
        return sample(self._request, self._request.scene, self._solution.null_weights)

    @property
    def mask(self) -> Mask | None:
        """The limits on the pattern, if any."""
        return self._request.mask

    @property
    def hardware(self) -> Hardware | None:
        """The limits of the transmitter, if any."""
        return self._request.hardware

    @property
    def weights(self) -> Complexes:
        """w, shape (M,), with pattern |aᴴw|² and ‖w‖² = `power`."""
        return self._solution.weights

    @property
    def excitations(self) -> Complexes:
        """conj(w), shape (M,): what hardware, and tools that sum x·exp(+j·k·r), need."""
        return read_only(self.weights.conj())

    @property
    def unit_excitations(self) -> Complexes:
        """`excitations` scaled so that no magnitude exceeds 1, even as complex64."""
        return read_only(self.excitations * ((1 - 2.0**-22) / np.abs(self.weights).max()))

    @property
    def phase_codes(self) -> Ints | None:
        """Shape (M,): an excitation's phase is +360°·code/2^bits. None without `phase_bits`."""
        codes = self._solution.phase_codes
        return None if codes is None else read_only(codes)

    @property
    def gain_codes(self) -> Ints | None:
        """Shape (M,): an element's attenuation is code·`gain_step_db`. None without a step."""
        codes = self._solution.gain_codes
        return None if codes is None else read_only(codes)

    @property
    def iterations(self) -> int:
        """The iterations of the run that gave the weights."""
        return self._solution.iterations

    @property
    def converged(self) -> bool:
        """Whether that run met its tolerance."""
        return self._solution.converged

    @property
    def loading(self) -> float:
        """The δ that was used in G + δ·N·I."""
        return self._solution.loading

    @property
    def backend(self) -> str:
        """The path that ran: "toeplitz", "fft", "dense" or "numpy"."""
        return self._solution.backend

    @property
    def history(self) -> Floats | None:
        """The objective after each iteration, shape (iterations,). None unless asked for."""
        history = self._solution.history
        return None if history is None else read_only(history)

    @functools.cached_property
    def cost(self) -> float:
        """The least of ‖s·|Aw| − b‖² over the scale s, null weights included."""
        return self._problem.objective(self.weights)

    @functools.cached_property
    def objective(self) -> float:
        """`cost` with the loading term."""
        return self._problem.objective(self.weights, self.loading) if self.loading else self.cost

    @functools.cached_property
    def lower_bound(self) -> float:
        """No weights on this array and grid have a lower `objective`. Computed on first use."""
        backend = "numpy" if self.backend == "numpy" and self.iterations else "auto"
        return bound_of(self._problem, self.loading, self.objective, backend)

    @functools.cached_property
    def margin_db(self) -> float | None:
        """The worst margin against the mask or a null's depth: negative for a miss, else None."""
        return min((limit.margin for limit in margins(self._request, self.weights)), default=None)

    def plot(self, ax: "Axes | None" = None, *, polar: bool | None = None) -> "Axes":
        """Draw the pattern in dB, with beams, nulls and mask. Needs the extra ``plot``.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. A new figure if left out.
        polar : bool, optional
            Draw a polar plot. By default, only where the grid goes all round.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ..plot import pattern

        if polar is None:
            polar = self.grid._ring and ax is None
        return pattern(self, polar=polar, ax=ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the design, whole or not at all.

        Parameters
        ----------
        path : path-like
            The suffix picks the format: ``.json``, which `fastbf.load` reads back, or an export
            as ``.csv``, ``.npz``, ``.mat`` or ``.h``.
        """
        from ..files.saving import save

        save([self], path, codebook=False)

    def __str__(self) -> str:
        from .summary import summary

        return summary(self)

    def __repr__(self) -> str:
        return f"<Design for {self.array}: {len(self.beams)} beam(s), {len(self.nulls)} null(s)>"
