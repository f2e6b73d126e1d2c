"""Random requests of each kind, and a judge that has a dense pattern of its own."""

import re
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import maximum_filter

import fastbf as bf
from tests.antennas import PHI, THETA, Panel
from tests.support import db, warned

FIGURE_DB, LIMIT_DB = 0.1, 0.05


@dataclass
class Case:
    """`azimuth` and `elevation` are the axes of all that the array can tell apart."""

    array: bf.Array
    beams: list
    width: float  # degrees between the half-power points of a uniform beam at boresight
    nulls: list = field(default_factory=list)
    options: dict = field(default_factory=dict)
    azimuth: tuple = (-90, 90, 0.02)
    elevation: tuple = (0, 0, 1)
    panel: Panel | None = None

    def gain(self, excitations, azimuth, elevation, frequency=1.0):
        if self.panel:
            return self.panel.gain(excitations, azimuth, elevation)
        turns = toward(azimuth, elevation) @ self.array.positions.T * frequency
        return np.abs(np.exp(2j * np.pi * turns) @ excitations) ** 2


def toward(azimuth, elevation):
    a, e = np.radians(np.broadcast_arrays(azimuth, elevation))
    return np.stack([np.cos(e) * np.cos(a), np.cos(e) * np.sin(a), np.sin(e)], axis=-1)


def _line(rng, most=48, spacings=(0.4, 0.45, 0.5, 0.5)):
    size, spacing = int(rng.integers(8, most)), float(rng.choice(spacings))
    array = bf.ULA(size, spacing)
    if rng.random() < 0.3:
        array = array.without(int(rng.integers(size)))
    return array, 51 / (size * spacing)


def _sector(rng, reach=50):
    low = int(rng.integers(-reach, reach - 10))
    return low, min(low + int(rng.integers(10, 45)), reach)


def _nulls(rng, span, width, reach=75):
    """None, or one that is clear of a span."""
    low = int(rng.integers(-reach, reach - 8))
    high = low + int(rng.choice([0, 3, 8]))
    if rng.random() < 0.3 or max(low - span[1], span[0] - high) < 3 * width:
        return []
    depth_db = rng.choice([None, -35, -50])
    return [bf.Null((low, high) if high > low else low, depth_db=depth_db)]


def sector(rng):
    (array, width), span = _line(rng, 32), _sector(rng)
    options = [
        {},
        {"mask": bf.Mask(round(2 * width, 1), ripple_db=2)},
        {"hardware": bf.Hardware(phase_only=True)},
        {"hardware": bf.Hardware(phase_bits=5, gain_step_db=1)},
    ][rng.choice(4, p=[0.7, 0.1, 0.1, 0.1])]
    return Case(array, [bf.Beam(span)], width, _nulls(rng, span, width), options)


def pencil(rng):
    (array, width), angle = _line(rng), int(rng.integers(-50, 51))
    mask = bf.Mask(sidelobe_db=int(rng.integers(-35, -15))) if rng.random() < 0.7 else None
    return Case(array, [bf.Beam(angle)], width, _nulls(rng, [angle] * 2, width), {"mask": mask})


def band(rng):
    case = pencil(rng) if rng.random() < 0.4 else sector(rng)
    case.options = {"mask": None if case.options.get("hardware") else case.options.get("mask")}
    case.options["bandwidth"] = float(rng.choice([0.02, 0.05, 0.1]))
    return case


def endfire(rng):
    (array, width), low = _line(rng, 24, (0.2, 0.25, 0.3, 0.4)), int(rng.integers(30, 75))
    span = (low, int(rng.choice([90, 180 - low])))
    span = span if rng.random() < 0.5 else (-span[1], -span[0])
    return Case(array, [bf.Beam(span)], width, _nulls(rng, span, width, 30))


def zenith(rng):
    side, spacing = int(rng.integers(3, 7)), float(rng.choice([0.37, 0.45, 0.5]))
    x, y = np.divmod(np.arange(side**2), side)
    array = bf.Array(np.column_stack([x, y, 0 * x]) * spacing)
    beam = [
        bf.Beam(0, elevation=90),
        bf.Beam(int(rng.integers(-180, 180)), elevation=int(rng.integers(60, 90))),
        bf.Beam((-180, 180), elevation=(int(rng.integers(50, 80)), 90)),
    ][rng.integers(3)]
    return Case(
        array, [beam], 51 / (side * spacing), azimuth=(-180, 180, 1), elevation=(0, 90, 0.5)
    )


def mast(rng):
    size, spacing = int(rng.integers(4, 17)), float(rng.choice([0.5, 0.6, 0.7]))
    array = bf.Array(np.outer(np.arange(size), [0, 0, spacing]))
    top = int(rng.integers(-10, 6))
    beam = bf.Beam((0, 360), elevation=(top - int(rng.integers(5, 25)), top))
    return Case(array, [beam], 51 / (size * spacing), azimuth=(0, 0, 1), elevation=(-90, 90, 0.02))


def simulated(rng):
    panel = Panel(1, int(rng.integers(8, 17)), cross=float(rng.choice([0.01, 0.05])))
    array = bf.EmbeddedArray(THETA, PHI, panel.table(), frequency=panel.hertz)
    span, width = _sector(rng, 40), 102 / panel.count
    beam = bf.Beam(span if rng.random() < 0.6 else span[0])
    case = Case(array.facing("+z", up="-x"), [beam], width, _nulls(rng, span, width, 60))
    case.azimuth, case.panel = (-180, 180, 0.05), panel
    return case


KINDS = [sector, pencil, band, endfire, zenith, mast, simulated]


def _ends(span):
    return span if isinstance(span, tuple) else (span or 0, span or 0)


def _span(case, part, axis, frequency=1.0):
    """Within the case's own axes, as it lies at a frequency."""
    low, high = _ends(getattr(part, axis))
    least, most, _ = getattr(case, axis)
    span = np.clip([low, high], least, most)
    return span if frequency == 1 else np.degrees(np.arcsin(np.sin(np.radians(span)) / frequency))


def _view(case, design, frequency):
    """The pattern in dB on a mesh that holds every edge, and the parts of that mesh."""
    (beam,), axes, names = case.beams, [], ("azimuth", "elevation")
    spans = [[_span(case, beam, name, frequency) for name in names]]
    spans += [[_span(case, null, name) for name in names] for null in case.nulls]
    for n, name in enumerate(names):
        low, high, step = getattr(case, name)
        edges = np.ravel([span[n] for span in spans])
        axes.append(np.unique(np.r_[np.arange(low, high + step / 2, step), edges].round(7)))
    mesh = np.meshgrid(*axes)
    parts = [
        np.all([(x > a - 1e-6) & (x < b + 1e-6) for x, (a, b) in zip(mesh, s, strict=True)], 0)
        for s in spans
    ]
    return db(case.gain(design.excitations, *mesh, frequency) + 1e-300), mesh, parts[0], parts[1:]


def _figures(case, level, mesh, inside, notches):
    ends = "nearest", "wrap" if case.azimuth[1] == 180 else "nearest"
    tops = level >= maximum_filter(level, 5, mode=ends) - 1e-12
    outside = level < level.max() - 0.02 if case.beams[0].is_direction else ~inside
    # Round a pole, a point may stand above its neighbours on the mesh and still be on a slope.
    lobes = level[tops & outside & ((mesh[1] < 89) | (level.shape[1] == 1))]
    peak = level.max() if case.beams[0].is_direction else level[inside].max()
    return {
        "ripple_db": np.ptp(level[inside]),
        "min_gain_db": level[inside].min(),
        "psl_db": lobes.max() - peak if lobes.size else -np.inf,
        "null_depth_db": max((level[n].max() - level.max() for n in notches), default=-np.inf),
    }


def _wrong_figures(design, each):
    for name in each[0]:
        true = (min if name == "min_gain_db" else max)(figures[name] for figures in each)
        told = getattr(design.metrics, name)
        if abs(true) < 60 and (told is None or abs(told - true) > FIGURE_DB):
            yield f"{name} is {true:.2f}, reported as {told}"


def _misses(case, views, each):
    """Each with the words that a warning of it has."""
    (beam,), mask = case.beams, case.options.get("mask")
    level, mesh, inside, _ = views[0]
    for null in case.nulls:
        depth_db = max(figures["null_depth_db"] for figures in each)
        if depth_db > (null.depth_db or -20) + LIMIT_DB:
            yield f"the null is at {depth_db:.2f}", "the null at .* (reaches|lies on)"
    for limit, name in ("ripple_db", "ripple_db"), ("sidelobe_db", "psl_db"):
        if (bound := getattr(mask, limit, None)) and max(f[name] for f in each) > bound + LIMIT_DB:
            yield f"{limit} is missed", f"{limit[:-3]} reaches"
    if db(np.mean(10 ** (level[inside] / 10))) < -6:
        yield "the gain is low", "gain|hardly radiates"
    if each[0]["ripple_db"] > 20:
        yield "there is a hole", "has a hole"
    at = toward(*(x.flat[level.argmax()] for x in mesh))
    at[0] = abs(at[0]) if case.azimuth[1] == 90 else at[0]
    apart = np.degrees(np.linalg.norm(toward(mesh[0][inside], mesh[1][inside]) - at, axis=1).min())
    allowed = case.width * (0.15 if beam.is_direction else 1)
    if apart > allowed and level.max() > level[inside].max() + 0.3:
        yield f"the peak is {apart:.1f}° from the beam", "peaks at|lobe copies"


def faults_of(case):
    """What is wrong with the design, and its warnings."""
    design, caught = warned(bf.design, case.array, case.beams, case.nulls, **case.options)
    half = case.options.get("bandwidth", 0) / 2
    frequencies = [1.0, *np.linspace(1 - half, 1 + half, 61 if half else 0)]
    views = [_view(case, design, frequency) for frequency in frequencies]
    each = [_figures(case, *view) for view in views]
    faults = [
        miss
        for miss, words in _misses(case, views, each)
        if not re.search(words, "\n".join(caught))
    ]
    if case.beams[0].is_direction:
        # Those of one direction say nothing, and a beam that was warned of may not be the peak.
        names = ["null_depth_db"] + ["psl_db"] * (not caught)
        each = [{name: figures[name] for name in names} for figures in each]
    return [*_wrong_figures(design, each), *faults], caught
