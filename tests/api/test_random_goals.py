"""Random requests with a goal: limits against a dense pattern, and figures against CVXPY."""

import os
import warnings

import cvxpy as cp
import numpy as np
import pytest

import fastbf as bf
from tests.support import db, line_rows, warned
from tests.survey import LIMIT_DB, toward

REQUESTS = int(os.environ.get("FASTBF_RANDOM_REQUESTS", 24))
BEHIND_DB = 0.1
HARDWARE = [
    bf.Hardware(phase_only=True),
    bf.Hardware(peak_db=2),
    bf.Hardware(phase_bits=6, gain_step_db=0.5),
]


class Antenna:
    """An array, its rows in any direction, a mesh over its view, and its beamwidth in degrees."""

    def __init__(self, kind, rng):
        size = int(rng.integers(10, 33))
        self.gains, self.elevation, self.width = 1.0, np.zeros(1), 102 / size
        self.azimuth, self.is_measured = np.linspace(-90, 90, 3601), kind == "measured"
        if kind == "panel":
            self.array, self.width = bf.URA(size // 8 + 4, size // 8 + 5), 102 / (size // 8 + 4)
            self.azimuth = self.elevation = np.linspace(-90, 90, 361)
        elif kind == "ring":
            self.array, self.width = bf.UCA(size + 8), 260 / (size + 8)
            self.azimuth = np.linspace(-180, 180, 7201)
        else:
            self.array = bf.ULA(size, float(rng.choice([0.45, 0.5])))
        self.positions = self.array.positions
        if self.is_measured:
            self.gains = np.exp(0.05 * rng.normal(size=size) + 0.3j * rng.normal(size=size))
            angles = np.linspace(-90, 90, 721)
            self.array = bf.MeasuredArray(angles, self.rows(angles, 0).conj())

    def rows(self, azimuth, elevation):
        """Whose product with the weights is the field, but for a conjugate."""
        vectors = toward(azimuth, elevation).reshape(-1, 3)
        element = 0.6 + 0.4 * vectors[:, :1] if self.is_measured else 1
        return np.exp(-2j * np.pi * vectors @ self.positions.T) * self.gains * element

    def over(self, azimuth, elevation):
        spans = (np.linspace(*np.broadcast_to(s or 0, 2), 81) for s in (azimuth, elevation))
        return self.rows(*np.meshgrid(*map(np.unique, spans)))

    def beyond(self, beam, transition):
        def with_edges(axis, span):
            edges = np.clip([np.min(span) - transition, np.max(span) + transition], *axis[[0, -1]])
            return np.union1d(axis, edges)

        azimuth, elevation = np.meshgrid(
            with_edges(self.azimuth, beam.azimuth), with_edges(self.elevation, beam.elevation or 0)
        )
        pairs = (azimuth, beam.azimuth), (elevation, beam.elevation or 0)
        past = np.maximum(*(abs(x - np.mean(span)) - np.ptp(span) / 2 for x, span in pairs))
        return self.rows(*(x[past > transition - 1e-9] for x in (azimuth, elevation)))


def request_of(seed):
    rng = np.random.default_rng(seed)
    antenna = Antenna(["line", "panel", "ring", "measured"][seed % 4], rng)
    is_panel, is_pencil = antenna.elevation.size > 1, rng.random() < 0.5
    centre, half = rng.uniform(-20, 20), 0 if is_pencil else rng.uniform(6, 16)
    if is_pencil:
        beam = bf.Beam(centre, elevation=5 if is_panel else None)
    else:
        beam = bf.Beam((centre - half, centre + half), elevation=(-10, 10) if is_panel else None)
    edge = centre - np.sign(centre) * (half + 2 * antenna.width + rng.uniform(0, 12))
    notch = tuple(sorted((edge, edge - np.sign(centre) * rng.uniform(1, 8))))
    null = bf.Null(notch, elevation=(-5, 5) if is_panel else None, depth_db=rng.uniform(-50, -25))
    options = {"goal": str(rng.choice(["gain", "eirp"]))}
    if rng.random() < 0.5:
        level_db = rng.uniform(-14, -9) if seed % 4 == 2 else rng.uniform(-24, -16)
        ripple_db = None if is_pencil or rng.random() < 0.5 else 2
        options["mask"] = bf.Mask(1.7 * antenna.width, ripple_db=ripple_db, sidelobe_db=level_db)
    if rng.random() < 0.3:
        options["hardware"] = HARDWARE[rng.integers(3)]
    return antenna, beam, [null] * (rng.random() < 0.7), options


def solved(problem):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return problem.solve(cp.CLARABEL)


def best_pencil(row, limits, goal):
    """By a cone programme, to which the worst directions are added until none is missed."""
    rows = np.vstack([np.zeros((1, row.size)), *(r / 10 ** (level / 20) for r, level in limits)])
    w, used = (
        cp.Variable(row.size, complex=True),
        np.arange(len(rows)) % (len(rows) // 150 + 1) == 0,
    )
    for _ in range(30):
        norm = cp.norm(w, 2 if goal == "gain" else "inf")
        best = solved(cp.Problem(cp.Minimize(norm), [row @ w == 1, cp.abs(rows[used] @ w) <= 1]))
        if w.value is None or (levels := np.abs(rows @ w.value)).max() < 1.002:
            return -2 * db(best), w.value
        peaks = np.flatnonzero((levels >= np.roll(levels, 1)) & (levels >= np.roll(levels, -1)))
        used[peaks[np.argsort(-levels[peaks])[:80]]] = True
    raise AssertionError("Clarabel's pattern does not settle")


def best_sector_db(inside, limits, ripple_db):
    """By a linear programme in the autocorrelation. Ceilings are taken from the least gain."""
    size = inside.shape[1]
    r, least = cp.Variable(size - 1, complex=True), cp.Variable()

    def power(rows):
        return 1 + 2 * cp.real(rows[:, 1:] / rows[:, :1] @ r)

    circle = line_rows(size, np.degrees(np.arcsin(np.linspace(-1, 1, 64 * size))))
    held = [power(inside) >= least, power(circle) >= 0]
    held += [power(rows[:: len(rows) // 600 + 1]) <= 10 ** (x / 10) * least for rows, x in limits]
    held += [power(inside) <= 10 ** (ripple_db / 10) * least] if ripple_db else []
    return db(solved(cp.Problem(cp.Maximize(least), held)))


@pytest.mark.parametrize("seed", range(REQUESTS))
def test_limits_hold_and_convex_problems_are_solved(seed):
    antenna, beam, nulls, options = request_of(seed)
    design, said = warned(bf.design, antenna.array, [beam], nulls, **options)
    mask, weights, said = options.get("mask"), design.weights, " ".join(said)

    def levels(rows):
        return db(np.abs(rows @ weights) ** 2)

    inside = antenna.over(beam.azimuth, beam.elevation)
    peak_db = max(levels(antenna.beyond(beam, -360)).max(), levels(inside).max())
    limits = [(antenna.over(n.azimuth, n.elevation), n.depth_db, "null") for n in nulls]
    limits += (
        [(antenna.beyond(beam, mask.transition), mask.sidelobe_db, "sidelobe")] if mask else []
    )
    for rows, level_db, name in limits:
        assert levels(rows).max() - peak_db <= level_db + LIMIT_DB or name in said
    if mask and mask.ripple_db:
        assert np.ptp(levels(inside)) <= mask.ripple_db + LIMIT_DB or "ripple reaches" in said
    assert design.met == (not said)
    assert design.metrics.min_gain_db == pytest.approx(levels(inside).min(), abs=0.05)

    limits, figure_db = [limit[:2] for limit in limits], levels(inside).min()
    if options["goal"] == "eirp":
        figure_db -= db(np.abs(weights).max() ** 2)
    if "hardware" in options or "efficiency" in said:
        return
    if beam.is_direction:
        best_db, theirs = best_pencil(inside[0], limits, options["goal"])
        if figure_db < best_db - BEHIND_DB:  # a mask also limits any lobe inside its transition
            assert bf.evaluate(antenna.array, theirs, [beam]).psl_db > mask.sidelobe_db + 1
    elif options["goal"] == "gain" and isinstance(antenna.array, bf.ULA):
        assert figure_db >= best_sector_db(inside, limits, mask and mask.ripple_db) - BEHIND_DB


def test_few_requests_warn():
    asked = map(request_of, range(40))
    said = [warned(bf.design, a.array, [beam], nulls, **rest)[1] for a, beam, nulls, rest in asked]
    assert np.mean([bool(notes) for notes in said]) <= 0.2
