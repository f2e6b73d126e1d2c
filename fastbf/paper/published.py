"""The paper's cases, and the figures that it reports for them."""

from typing import NamedTuple

from ..base.units import from_dbm

ALGORITHMS = {
    "alternating": "Algorithm 1",
    "projected": "Algorithm 2",
    "accelerated": "Algorithm 3",
}
ELEMENTS, POWER = 16, from_dbm(43)


class Sweep(NamedTuple):
    """`means` are (phased array, MIMO) for each metric, and `seconds` the mean times."""

    title: str
    variable: str
    values: tuple[int, ...]
    beams: list[list[tuple[float, float]]]
    iterations: dict[str, tuple[int, ...]]
    means: dict[str, tuple[float | None, float | None]]
    seconds: dict[str, float]


_WIDTHS, _CENTRES = tuple(range(10, 111, 10)), tuple(range(-30, 51, 10))

WIDTH_SWEEP = Sweep(
    "Table I: one beam at boresight",
    "Beam width (°)",
    _WIDTHS,
    [[(-width / 2, width / 2)] for width in _WIDTHS],
    {
        "alternating": (30, 150, 441, 5804, 716, 526, 605, 640, 717, 513, 369),
        "projected": (31, 151, 444, 5828, 718, 527, 607, 642, 720, 515, 370),
        "accelerated": (26, 36, 62, 116, 66, 56, 61, 63, 67, 68, 48),
    },
    {"psl_db": (-21.8, -11.6), "isl_db": (-17.9, -11.0), "flatness": (None, None)},
    {"alternating": 0.25, "projected": 0.25, "accelerated": 0.03, "mimo": 113},
)

DIRECTION_SWEEP = Sweep(
    "Table II: two 20° beams, one at −50°",
    "Second beam's centre (°)",
    _CENTRES,
    [[(-60, -40), (centre - 10, centre + 10)] for centre in _CENTRES],
    {
        "alternating": (540, 7372, 1006, 6151, 1784, 1574, 2214, 1394, 9277),
        "projected": (542, 7399, 1007, 6162, 1786, 1575, 2218, 1396, 9283),
        "accelerated": (51, 162, 100, 160, 106, 101, 114, 97, 141),
    },
    {"psl_db": (-22.2, -9.4), "isl_db": (-14.3, -6.3), "balance": (0.490, 0.493)},
    {"alternating": 1, "projected": 1, "accelerated": 0.04, "mimo": 50},
)

JAMMER_BEAMS: list[tuple[float, float]] = [(-35, -25), (20, 30)]
JAMMER_NULL = (-5.0, 5.0)
JAMMER_SECONDS = {16: 0.03, 128: 0.7}
JAMMER_NOTCH = {16: "about −80", 128: "below −100"}
TARGETS, INTERFERER, INTERFERER_AMPLITUDE, SNR_DB = (-32.0, 27.0), 2.0, 1000.0, 10.0
