"""The results that callers get: a design, and a codebook of them."""

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import positive, show
from ..base.errors import SpecError
from ..base.types import Complexes, Floats, Frozen, Ints, read_only
from ..request.constraints import Hardware, Mask
from ..request.shorthand import as_region
from ..results.record import Record
from ..results.result import Result
from ..results.summary import summary
from ..results.tolerance import Tolerance, tolerance
from .coverage import Coverage
from .pickles import record_from, state_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Design(Result):
    """Element weights, with the request that they answer. Made by `fastbf.design`."""

    def __getstate__(self) -> dict[str, Any]:
        return state_of(self.record)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__["record"] = record_from(state)

    @property
    def goal(self) -> str | None:
        """What was asked to be highest, "gain" or "eirp", if either was."""
        return self.record.request.goal

    @property
    def met(self) -> bool:
        """Whether the design has no shortfall."""
        return not self.record.notes

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of each shortfall, as it was warned of."""
        return self.record.notes

    @property
    def mask(self) -> Mask | None:
        """The limits on the pattern, if any."""
        return self.record.request.mask

    @property
    def hardware(self) -> Hardware | None:
        """The limits of the transmitter, if any."""
        return self.record.request.hardware

    @property
    def bandwidth(self) -> float:
        """The width of the band, over its centre frequency."""
        return self.record.request.bandwidth

    @property
    def weights(self) -> Complexes:
        """w, shape (M,), with pattern |aᴴw|² and ‖w‖² = `power`."""
        return self.record.delayed_weights

    @property
    def excitations(self) -> Complexes:
        """conj(w), shape (M,): what hardware, and tools that sum x·exp(+j·k·r), need."""
        return self.record.excitations

    @property
    def settings(self) -> Complexes:
        """`excitations` without the phase of any delays, shape (M,). The codes describe these."""
        return self.record.settings

    @property
    def delays(self) -> Floats | None:
        """Each group's delay as a path length, in the labels' sorted order. The least is 0."""
        return self.record.path_lengths

    @property
    def state_codes(self) -> Ints | None:
        """Shape (M,): the index of each element's state among the hardware's `states`, if any."""
        return self.record.state_codes

    @property
    def covariance(self) -> Complexes | None:
        """The matrix R of the goal, shape (M, M), with any loading."""
        covariance = self.record.request.covariance
        return None if covariance is None else covariance.matrix

    @property
    def interference(self) -> float | None:
        """wᴴ·R·w for that matrix. Over ``pattern`` in the beam, it is what was minimised."""
        return self.record.interference

    @property
    def unit_excitations(self) -> Complexes:
        """`excitations` scaled so that no magnitude exceeds 1, even as complex64."""
        return self.record.unit_excitations

    @property
    def phase_codes(self) -> Ints | None:
        """Shape (M,): an excitation's phase is +360°·code/2^bits. None without `phase_bits`."""
        return self.record.codes[0]

    @property
    def gain_codes(self) -> Ints | None:
        """Shape (M,): an element's attenuation is code·`gain_step_db`. None without a step."""
        return self.record.codes[1]

    @property
    def iterations(self) -> int:
        """The iterations of the run that gave the weights."""
        return self.record.solution.iterations

    @property
    def status(self) -> str:
        """How far the weights are known to be the best. Reading it may compute the certificate.

        "optimal" is proved, for the figure that was optimised. "converged" is a local optimum.
        "stopped" ran out of iterations or precision. "infeasible" is a proof that no weights
        meet the limits.
        """
        return self.record.status.name.lower()

    @property
    def gap_db(self) -> float | None:
        """How much better the optimised gain, slope, level or ripple could be at most, if known."""
        return self.record.solution.gap_db

    @property
    def converged(self) -> bool:
        """Whether that run met its tolerance: false for the status "stopped" alone."""
        return self.record.solution.converged

    @property
    def loading(self) -> float:
        """The δ that was used in G + δ·N·I."""
        return self.record.solution.loading

    @property
    def backend(self) -> str:
        """The path that ran: "toeplitz", "fft", "dense" or "numpy"."""
        return self.record.solution.backend

    @property
    def history(self) -> Floats | None:
        """The objective after each iteration, shape (iterations,). None unless asked for."""
        history = self.record.solution.history
        return None if history is None else read_only(history)

    @property
    def cost(self) -> float:
        """The least of ‖s·|Aw| − b‖² over the scale s, null weights included."""
        return self.record.cost

    @property
    def objective(self) -> float:
        """`cost` with the loading term, and with the beams' grating lobes as part of them."""
        return self.record.objective

    @property
    def lower_bound(self) -> float:
        """No weights on this array and grid have a lower `objective`. Computed on first use."""
        return self.record.lower_bound

    @property
    def margin_db(self) -> float | None:
        """The worst margin against the mask or a null's depth: negative for a miss, else None."""
        return self.record.margin_db

    def tolerance(
        self, gain_db: float, phase_deg: float, *, trials: int = 1000, seed: int = 0
    ) -> Tolerance:
        """Simulate independent, normal errors in each element's gain and phase.

        Parameters
        ----------
        gain_db, phase_deg : float
            The rms of those errors, in dB and in degrees.
        trials : int
            How many sets of errors to draw.
        seed : int
            Seeds them.

        Returns
        -------
        Tolerance
            Arrays ``psl_db``, ``null_depth_db`` and ``gain_db`` of shape (trials,), and
            ``passed``, the share of trials that meet every stated limit.
        """
        return tolerance(self.record.check, (gain_db, phase_deg), trials, seed)

    def active_reflection(
        self, network: Any, *, frequency: float | None = None, impedance: ArrayLike | None = None
    ) -> Complexes:
        """Give each port's reflection coefficient under the waves x that reach it: (S·x)/x.

        Parameters
        ----------
        network : array_like of complex, shape (M, M), path-like or skrf.Network
            The S-parameters of the antenna's own ports, behind any feed. One that has the size of
            a sub-array feed's inputs is for those. A Touchstone file needs the extra ``rf``.
        frequency : float, optional
            In hertz, for a network that has several. The array's own if left out.
        impedance : float or array_like, shape (M,), optional
            The ports' ohms, which a network is converted to. By default, those of a NEC model's
            loads or of an HFSS export's ports, and otherwise 50.

        Returns
        -------
        ndarray of complex, shape (M,)
            NaN for a port that is off.
        """
        from ..files.networks import scattering_of

        hertz = None if frequency is None else positive("frequency", frequency)
        matrix = scattering_of(network, self.array, hertz, impedance)
        waves = (
            self.record.at_elements if len(matrix) == len(self.array.unfed) else self.excitations
        )
        off = np.full(waves.size, np.nan, complex)
        return np.asarray(np.divide(matrix @ waves, waves, out=off, where=waves != 0))

    def plot(
        self,
        ax: "Axes | str | None" = None,
        *,
        view: str | None = None,
        polar: bool | None = None,
        polarisation: str | None = None,
    ) -> "Axes":
        """Draw the pattern in dB, with beams, nulls and mask. Needs the extra ``plot``.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. A new figure if left out.
        view : {"uv", "azel", "3d", "cuts"}, optional
            A map in u and v, or in the two angles; a surface over u and v; or the two principal
            cuts through the beam. It may be given first, in place of `ax`.
        polar : bool, optional
            Draw a polar plot. By default, only where the grid goes all round.
        polarisation : str, optional
            Draw one alone, as `pattern` names them.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ..plot import pattern

        if isinstance(ax, str):
            ax, view = None, ax
        if polar is None:
            polar = self.record.sampled.coverage.is_ring and ax is None and view is None
        return pattern(self, polar=polar, ax=ax, polarisation=polarisation, view=view)

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Write the design, whole or not at all.

        Parameters
        ----------
        path : path-like
            The suffix picks the format: ``.json``, which `fastbf.load` reads back, or an export
            as ``.csv``, ``.npz``, ``.mat`` or ``.h``.
        format : str, optional
            In place of the suffix. "hfss" and "nec" write excitations that those solvers take.
        """
        from ..files.saving import save

        save([self.record], path, False, format)

    def save_pattern(
        self,
        path: str | os.PathLike[str],
        *,
        step: float | None = None,
        frequency: float | None = None,
    ) -> None:
        """Write the beam's whole far field for other tools, as gain, in the array's own axes.

        Parameters
        ----------
        path : path-like
            The suffix picks the format: ``.ffd`` for HFSS and STK, ``.cut`` for GRASP, ``.msi``
            or ``.pln`` for planning tools, or ``.csv``.
        step : float, optional
            Degrees between angles, from 0.1. By default, fine enough to resolve the lobes.
        frequency : float, optional
            In hertz. ``.ffd`` and Planet files need it if the array has none. If it has, this
            gives the pattern at another.
        """
        from ..files.patterns.writers import save_pattern

        save_pattern(self.record, path, step, frequency)

    def __str__(self) -> str:
        return summary(self.record)

    def __repr__(self) -> str:
        return f"<Design for {self.array}: {len(self.beams)} beam(s), {len(self.nulls)} null(s)>"


class Codebook(Frozen, Sequence[Design]):
    """A sequence of designs for one array. `fastbf.design_many` makes one.

    Parameters
    ----------
    designs : iterable of Design
    """

    _designs: tuple[Design, ...]

    def __init__(self, designs: Iterable[Design]) -> None:
        designs = tuple(designs)
        size = designs[0].weights.size if designs and isinstance(designs[0], Design) else 0
        for n, design in enumerate(designs):
            if not isinstance(design, Design) or design.weights.size != size:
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

    def coverage(self, region: Any) -> "Coverage":
        """Give the gain of the best beam in each direction of a region.

        Parameters
        ----------
        region : (float, float), Circle, Polygon or Beam
            A sector of azimuths in degrees, an area, or a `Beam` that holds either.

        Returns
        -------
        Coverage
        """
        return Coverage([design.record for design in self._designs], as_region(region).region)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the codebook, with any suffix that `Design.save` takes."""
        from ..files.saving import save

        save([design.record for design in self._designs], path, True)

    def __repr__(self) -> str:
        return f"<Codebook of {len(self)} designs" + (f" for {self[0].array}>" if self else ">")


def load(path: str | os.PathLike[str]) -> Design | Codebook:
    """Read a design or a codebook that was saved as JSON.

    Parameters
    ----------
    path : path-like

    Returns
    -------
    Design or Codebook
        With the weights that were saved, to the bit.
    """
    from ..files.saved import read_json

    saved = read_json(path)
    return Design(saved) if isinstance(saved, Record) else Codebook(map(Design, saved))
