"""fastbf against its reference and other tools, at equal cost: `python -m benchmarks.compare`."""

import functools
import math
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np
from matplotlib.figure import Figure

import fastbf as bf
from fastbf.paper.published import DIRECTION_SWEEP, WIDTH_SWEEP
from fastbf.problem.limits import Role

from . import anatomy, c_library, faces, hot_loops, peers
from .suites import antennas, built, focused, systems
from .suites.cases import ARRAYS, GOAL_CASES, JAMMER, MASKS, SHAPES, SMALL, grid_of, sizes
from .timing import against, duration, figure, print_table, race

NAMES = ["fastbf", "NumPy reference", "L-BFGS-B"]
_DIRECTIONS = 8


def line_times(elements: int, asked: dict[str, Any], grid: str = "angle") -> list[float]:
    """Seconds for each of `NAMES`, after checking that the three reach the same cost."""
    array, points = bf.ULA(elements), grid_of(grid, elements)
    ours = functools.partial(bf.design, array, **asked, grid=points)
    result = ours()
    if elements > 1024:  # the others would take minutes
        return [*race(ours), math.nan, math.nan]
    peer = functools.partial(
        peers.Peer(elements, points.azimuth).free, result.cost * (1 + 1e-5), **asked
    )
    found: dict[str, Any] = {}
    times = race(
        ours,
        lambda: found.update(reference=ours(backend="numpy")),
        lambda: found.update(peer=peer()),
        rounds=5 if elements < 256 else 1,
    )
    for cost in found["reference"].cost, result.record.fit.objective(found["peer"]):
        if not math.isclose(cost, result.cost, rel_tol=2e-5):
            raise RuntimeError(f"the costs differ at M = {elements}: {cost} and {result.cost}")
    return times


def line_rows(scaling: dict[int, list[float]]) -> Iterator[list[str]]:
    def row(label: str, times: list[float]) -> list[str]:
        return [
            label,
            duration(times[0]),
            *("" if math.isnan(t) else against(t, times[0]) for t in times[1:]),
        ]

    sweeps = [
        line_times(16, {"beams": beams})
        for beams in sizes(*WIDTH_SWEEP.beams, *DIRECTION_SWEEP.beams)
    ]
    yield row(
        "M = 16, the paper's 20 cases (geometric mean)",
        np.exp(np.log(sweeps).mean(axis=0)).tolist(),
    )
    for shape, grid in sizes(
        ("50 degrees", "angle"), ("110 degrees", "angle"), ("110 degrees", "sine")
    ):
        yield row(f"M = 128, {shape}, {grid} grid", line_times(128, SHAPES[shape], grid))
    for elements in sizes(16, 32, 64, 128, 256, 512, 1024, 2048, 4096):
        scaling[elements] = line_times(elements, JAMMER)
        yield row(f"M = {elements}, jammer", scaling[elements])


def headline_rows() -> Iterator[list[str]]:
    """fastbf alone, to set beside a run with other compiler settings."""
    for elements, shape in sizes(
        (16, "50 degrees"), (128, "jammer"), (128, "110 degrees"), (1024, "jammer")
    ):
        ours = functools.partial(bf.design, bf.ULA(elements), **SHAPES[shape])
        ours()
        yield [f"M = {elements}, {shape}", duration(race(ours, rounds=51)[0])]


def built_rows() -> Iterator[list[str]]:
    for name, request in built.REQUESTS.items():
        cells = []
        for elements in 32, 128:
            arrays = bf.ULA(elements), built.built_line(elements)
            calls = [functools.partial(bf.design, array, **request(elements)) for array in arrays]
            if missed := [text for call in calls for text in call().warnings]:
                raise RuntimeError(f"{name} falls short at M = {elements}: {missed}")
            cells += map(duration, race(*calls))
        yield [name, *cells]


def array_rows() -> Iterator[list[str]]:
    """The reference makes one start, with the loading and null weights that fastbf had to find."""
    for case in sizes(*ARRAYS):
        asked = ARRAYS[case]()
        ours = functools.partial(bf.design, **asked)
        result = ours()
        if found := result.record.solution.null_weights:
            nulls = zip(result.nulls, found, strict=True)
            asked["nulls"] = [bf.Null(null.azimuth, weight=weight) for null, weight in nulls]
        reference = functools.partial(
            bf.design, **asked, backend="numpy", starts=1, loading=result.loading
        )
        with warnings.catch_warnings(action="ignore", category=bf.DesignWarning):
            theirs = reference().cost
            own, other = race(ours, reference, rounds=1 if len(result.array) > 256 else 5)
        yield [case, figure(result.cost), duration(own), figure(theirs), against(other, own)]


def phase_only_rows() -> Iterator[list[str]]:
    """A peer needs enough random starts to come within 0.1% of fastbf's cost 19 times in 20."""
    two = {"beams": [(-60, -40), (-10, 10)]}
    cases = [
        (16, "50 degrees"),
        (16, "two beams"),
        (16, "jammer"),
        (64, "50 degrees"),
        (64, "jammer"),
        (128, "50 degrees"),
        (128, "jammer"),
    ]
    for elements, shape in sizes(*cases):
        asked, array = SHAPES.get(shape, two), bf.ULA(elements)
        ours = functools.partial(bf.design, array, **asked, hardware=bf.Hardware(phase_only=True))
        result = ours()
        peer = peers.Peer(elements, result.grid.azimuth)
        line, plain, cells = peer.line(**asked), peer.line([]).gram, []
        own = race(ours, rounds=9)[0]
        for solver in peers.PHASE_SOLVERS:
            rng, costs, began = np.random.default_rng(0), [], time.perf_counter()
            while len(costs) < 200 and time.perf_counter() < began + (0.2 if SMALL else 10):
                costs.append(peers.phase_only(solver, line, plain, rng))
            each = (time.perf_counter() - began) / len(costs)
            hits = min(float(np.mean(np.array(costs) <= 1.001 * result.cost)), 0.95)
            if hits:
                starts = math.ceil(math.log(0.05) / math.log(1 - hits))
                cells.append(f"{against(each * starts, own)}, {starts} starts")
            else:
                cells.append(
                    f"over {against(each * len(costs), own)}, reaching {figure(min(costs))}"
                )
        yield [f"M = {elements}, {shape}", figure(result.cost), duration(own), *cells]


def mask_rows() -> Iterator[list[str]]:
    for elements in sizes(*MASKS):
        beam, transition, ripple = MASKS[elements]
        ours = functools.partial(
            bf.design, bf.ULA(elements), [beam], mask=bf.Mask(transition, ripple_db=ripple)
        )
        theirs = functools.partial(peers.mask_programme, elements, beam, transition, ripple)
        (goal,) = ours().record.check.levels(Role.GOAL)
        row = [f"M = {elements}", f"{goal.level_db:.2f} dB"]
        if elements > 64:  # HiGHS would take minutes
            yield [*row, duration(race(ours)[0]), "", ""]
        else:
            own, other = race(ours, theirs, rounds=3)
            yield [*row, duration(own), f"{theirs():.2f} dB", against(other, own)]


def goal_rows() -> Iterator[list[str]]:
    for case in sizes(*GOAL_CASES):
        for goal in None, "gain", "eirp":
            ours = functools.partial(bf.design, **GOAL_CASES[case](), goal=goal)
            metrics = ours().metrics
            levels = (f"{level:.2f} dB" for level in (metrics.min_gain_db, metrics.min_eirp_db))
            yield [case, goal or "none", *levels, duration(race(ours)[0])]


def pencil_rows() -> Iterator[list[str]]:
    """Each time is a mean over directions. The twin is left out where it would take minutes."""
    jammer = functools.partial(bf.design, bf.ULA(128), **JAMMER, backend="numpy")
    for case in sizes(*focused.CASES):
        ours, name = focused.scanning(case), "NumPy twin"
        rival: Callable[[], object] = functools.partial(ours, backend="numpy")
        if case.startswith("32,"):
            name, rival = "CVXPY with Clarabel", functools.partial(peers.highest_gain, 32, 20, -30)
            if abs(rival() - (ours().metrics.taper_efficiency or 0)) > 0.003:
                raise RuntimeError("Clarabel's gain differs from fastbf's")
        elif case.startswith("128"):
            name, rival = "NumPy reference, M = 128 jammer", jammer
        elif case.startswith(("512", "32x32")):
            name, rival = "", bool
        scan, other = race(lambda ours=ours: [ours() for _ in range(_DIRECTIONS)], rival, rounds=3)
        own = scan / _DIRECTIONS
        yield [case, duration(own), name, name and against(other, own)]


def system_rows() -> Iterator[list[str]]:
    """Each time is a mean over directions."""
    states, steps, jammed, delayed = (
        lambda call=call: [call() for _ in range(_DIRECTIONS)]
        for call in map(systems.scanning, systems.CASES)
    )
    own, other = (time / _DIRECTIONS for time in race(states, steps))
    yield ["32 elements, 512 measured states", duration(own), "Ideal steps", against(other, own)]
    asked = systems.CASES["32, covariance, -25 dB"]()
    rival = functools.partial(peers.highest_gain, 32, 20, -25, asked["covariance"])
    design = bf.design(beams=[bf.Beam(20)], **asked)
    if design.pattern(20) / design.interference < 0.98 * 32 * rival():
        raise RuntimeError("Clarabel rejects more than fastbf")
    scan, other = race(jammed, rival, rounds=3)
    own = scan / _DIRECTIONS
    yield ["32 elements, a covariance", duration(own), "CVXPY with Clarabel", against(other, own)]
    yield ["64 elements, 16 delays", duration(race(delayed, rounds=3)[0] / _DIRECTIONS), "", ""]
    yield ["8 × 16, a cover of 16 beams", duration(race(systems.cover_cell, rounds=1)[0]), "", ""]


def antenna_rows() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as name:
        antennas.write_export(folder := Path(name))
        own, other = race(lambda: bf.read_array(folder), lambda: antennas.load_text(folder))
        yield ["Reading, against `numpy.loadtxt`", duration(own), against(other, own)]
        for case in sizes(*antennas.REQUESTS):
            own, other = race(*antennas.designs(folder, case).values())
            yield [case, duration(own), against(other, own)]


def mimo_rows() -> Iterator[list[str]]:
    """The two fit different costs, so their sidelobes stand beside their times."""
    calls = [
        functools.partial(design, bf.ULA(16), [(-25, 25)]) for design in (bf.design, bf.mimo.design)
    ]
    levels = [f"{call().metrics.psl_db:.1f} dB" for call in calls]
    own, other = race(*calls, rounds=3)
    yield ["M = 16, 50 degrees", levels[0], duration(own), levels[1], against(other, own)]


def draw(scaling: dict[int, list[float]], path: Path) -> None:
    canvas = Figure((6.4, 4), layout="constrained")
    axes = canvas.add_subplot()
    for name, times in zip(NAMES, np.array(list(scaling.values())).T, strict=True):
        axes.loglog(list(scaling), 1e3 * times, "o-", label=name)
    axes.set(xlabel="Elements", ylabel="Time for one design (ms)", title="Two beams and a notch")
    axes.set_xticks(list(scaling), list(map(str, scaling)))
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend()
    canvas.savefig(path, dpi=120)


@click.command()
@click.argument(
    "parts",
    nargs=-1,
    type=click.Choice(
        [
            "lines",
            "built",
            "arrays",
            "phase-only",
            "masks",
            "goals",
            "pencil",
            "systems",
            "faces",
            "fft",
            "antennas",
            "mimo",
            "hot-loops",
            "anatomy",
            "headline",
            "c-times",
            "c-spread",
            "c-memory",
        ]
    ),
)
@click.option(
    "--plot", type=Path, default="scaling.png", show_default=True, help="Time against elements."
)
def main(parts: tuple[str, ...], plot: Path) -> None:
    """Print the tables of docs/performance.md and docs/c.md: all of them, or the PARTS named."""
    scaling: dict[int, list[float]] = {}
    tables = {
        "lines": (["Case", *NAMES], line_rows(scaling)),
        "built": (["Request", "32, ideal", "As built", "128, ideal", "As built"], built_rows()),
        "arrays": (["Case", "Cost", "fastbf", "Cost", "NumPy reference"], array_rows()),
        "phase-only": (["Case", "Cost", "fastbf", *peers.PHASE_SOLVERS], phase_only_rows()),
        "masks": (["Case", "Sidelobes", "fastbf", "Sidelobes", "HiGHS"], mask_rows()),
        "goals": (["Case", "Goal", "Lowest gain", "Lowest EIRP", "Time"], goal_rows()),
        "pencil": (["Case", "fastbf", "Rival", "Its time"], pencil_rows()),
        "systems": (["Case", "fastbf", "Beside", "Its time"], system_rows()),
        "faces": (["Case", "Goal", "fastbf", "Goal", "SciPy"], faces.rows()),
        "fft": (["Points", "fastbf, GFLOP/s", "pocketfft, GFLOP/s"], faces.fft_rows()),
        "antennas": (["Case", "Embedded patterns", "Ideal panel"], antenna_rows()),
        "mimo": (
            ["Case", "Peak sidelobe", "fastbf", "Peak sidelobe", "MIMO programme"],
            mimo_rows(),
        ),
        "headline": (["Case", "fastbf"], headline_rows()),
        "hot-loops": (["Loop", "GFLOP/s", "`dgemm`", "Share"], hot_loops.rows()),
        "anatomy": (["Measure", "Value"], anatomy.rows()),
        "c-times": (
            ["Case", "C, `--cpu native`", "C, any x86-64", "Python"],
            c_library.time_rows(),
        ),
        "c-spread": (["Line", "Median", "99th percentile", "Slowest"], c_library.spread_rows()),
        "c-memory": (
            ["Elements", "`fastbf_line_bytes`", "In use", "`fastbf_line_built_bytes`", "In use"],
            c_library.memory_rows(),
        ),
    }
    for name in parts or tables:
        print_table(*tables[name])
    if scaling:
        draw(scaling, plot)


if __name__ == "__main__":
    main()
