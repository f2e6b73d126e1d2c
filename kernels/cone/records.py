"""What crosses between Python and the cone solver. Like the other records, it needs no Numba."""

from typing import NamedTuple

from ..records import ISOTROPIC, NO_MATRIX, Array, Records


class Curve(NamedTuple):
    """A run of probes, in order along a path on the mesh."""

    end: int  # of its share of the probes
    limit: int  # which limit it belongs to. The sidelobes' is 0
    rim: int = -1  # for a ray from the beam's centre: its probe that is on the transition's rim
    may_be_skirt: bool = False  # whether the main lobe may reach it, and is then exempt


COLUMN, ROW, WEIGHTING, AMPLITUDE = range(4)
"""The columns of a table of probes. A limit holds where |field|·WEIGHTING is at most its bound.
AMPLITUDE is the element pattern there, over that toward the beam."""


class Regions(NamedTuple):
    """Where the limits hold: on the mesh, and along curves that follow their outlines."""

    weighting: Array  # the sidelobe limit's, at each point of the mesh
    clearance: Array  # positive at the points where that limit holds, and smooth through zero
    probes: Array
    curves: Records  # of Curve
    column: float  # the beam's centre
    row: float
    inner_lobes: bool  # whether a lobe inside the transition is a sidelobe too
    peaks_at_centre: bool  # as all but difference beams do
    element: Array = ISOTROPIC  # on a mesh of sines, what gives the weighting between its points


class Cone(NamedTuple):
    """A limit in one direction that the mesh does not give."""

    weighting: float
    limit: int
    reference: int


class ConeRows(NamedTuple):
    """The constraints that are given as rows.

    Without `references` the peak is 1. With them, it is a reference's product with x: the first
    for the mesh, and its own for each cone.
    """

    equalities: Array  # each row's product with x is its entry in `targets`
    targets: Array
    floors: Array  # each row's product with x is at least 1
    references: Array
    cone_rows: Array  # in the mesh's basis
    cones: Records  # of Cone


class ConeRun(NamedTuple):
    """The least ‖x‖ is sought, with the limits that `relaxes` multiplied by the least level from
    1 up that keeps ‖x‖ within `max_norm`. Only a peak of 1 lets the level move.
    """

    max_norm: float
    bounds: Array  # for each limit, the most |field|·weighting over the peak
    relaxes: Array  # one flag for each limit
    first_level: float  # a guess
    tolerance: float  # the share by which the solver aims inside each bound
    max_iter: int
    history: Array
    stop: Array
    miss_gap: float = 0.0  # a wider share than usual by which a sure miss may pass the least one
    whitening: Array = NO_MATRIX  # T, lower triangular. ‖z‖ for x = Tᵀ·z takes the place of ‖x‖


class ConeResult(NamedTuple):
    """Arrays that the solver fills in."""

    x: Array  # holds a start on entry, or zeros
    worst: Array  # for each limit, the highest |field|·weighting over the peak
    multipliers: Array  # for each limit, the sum of its multipliers times its bounds
    edges: Array  # for each ray, the probe at which the main lobe ends
    inner: Array  # the highest |field| past those edges but inside the rim, and its column and row


class ConeEnding(NamedTuple):
    status: int  # a Status: CONVERGED, STOPPED, or INFEASIBLE if no level would do
    iterations: int
    level: float
    level_bound: float  # proved: no x within the norm bound meets the limits at a lower level
    norm_bound: float  # proved: no x with a lower norm meets them at this level
    edge_is_held: bool  # whether the main lobe's edge was kept from moving on, so as not to cycle
    norm: float  # that of the result, whitened


class PencilLine(NamedTuple):
    """A pencil beam on a uniform line. It crosses `Packed`."""

    size: int
    spacing: float  # in wavelengths
    sine: float  # the beam's
    level: float  # the most field in a sidelobe, over the peak's
    amplitude: complex  # the norm of the weights, with the phase of their field toward the beam
    least_efficiency: float  # of its taper, which sets the norm bound
    tolerance: float  # as in a `ConeRun`
    max_iter: int  # the most rounds of cuts, in all its solves
    is_pointed: bool  # whether its peak is to be held in its direction
    element: Array  # this and the rest are as in a `Line`
    roughness: float
    channels: Array
    left: float  # the sines by which a transition has ended, or ±1 for none
    right: float
    whitening: Array  # as in a `ConeRun`. With one, `channels` are not empty


LOW, HIGH, BOUND, KIND = range(4)
"""The columns of such a beam's nulls: their ends in sine, and the most field over the peak's."""

STATED, SOFT, EXACT = range(3)
"""Their kinds. An exact null asks for a field of zero, and falls back on its bound."""


class Lobes(NamedTuple):
    """Such a beam as it came out, with a field of 1 in its direction. Directions are sines."""

    efficiency: float  # of its taper
    left: float  # where its main lobe ends
    right: float
    grating: float  # the highest field on a grating lobe that was left out of the limit
    grating_sine: float
    is_pointed: bool  # whether its peak was held in its direction
