"""The C library against Python and against its own patterns, natively and on emulated ARM."""

import functools
import itertools
import math
import os
import re
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastbf as bf
from tests.support import SWEEP, db, line_rows

OK, SHORT, BAD_INPUT, NO_MEMORY = range(4)
REQUESTS = int(os.environ.get("FASTBF_RANDOM_REQUESTS", 200))
JAMMER = [(-35, -25, 0), (20, 30, 0)], [(-5, 5, 0, 0)]


def call(kind, beams, nulls, repeats=1):
    """A pencil beam is its azimuth and its sidelobe level."""
    counted = beams if kind == "focus" else [len(beams)]
    rest = [] if kind == "focus" else beams
    return [kind, repeats, *counted, len(nulls), *(x for row in [*rest, *nulls] for x in row)]


def alone(build, elements, spacing, *request):
    return build.run([["line", elements, spacing, 0], call(*request)])[1]


def in_python(elements, spacing, kind, beams, nulls, **options):
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        try:
            if kind == "focus":
                wanted, options["mask"] = [bf.Beam(beams[0])], bf.Mask(sidelobe_db=beams[1])
            else:
                wanted = [bf.Beam((low, high), level_db=level) for low, high, level in beams]
            notches = [
                bf.Null(low if low == high else (low, high), weight=w or None, depth_db=d or None)
                for low, high, w, d in nulls
            ]
            design = bf.design(bf.ULA(elements, spacing), wanted, notches, **options)
        except bf.SpecError:
            return BAD_INPUT, None
    return SHORT if warned else OK, design


def draw(seed):
    rng = np.random.default_rng(seed)
    elements = int(2 ** rng.uniform(2, 8.005))
    spacing = float(rng.choice([0.5, 0.5, 0.5, 0.5, 0.35, 0.45, 0.55, 0.7]))
    snap = round if rng.random() < 0.4 else float  # whole degrees can lie on the grid

    def sector(reach, width):
        centre = rng.uniform(-reach, reach)
        return snap(centre - width / 2), snap(centre + width / 2)

    nulls = []
    for kind in rng.integers(3, size=rng.integers(4)):
        weight, depth_db = 10 ** rng.uniform(0, 4), rng.uniform(-80, -25)
        width = rng.uniform(0.2, 10) * (rng.random() < 0.7)
        nulls.append((*sector(84, width), weight * (kind == 1), depth_db * (kind == 2)))
    if seed % 3 == 0:
        return elements, spacing, "focus", (rng.uniform(-60, 60), rng.uniform(-45, -15)), nulls
    beams = [
        (*sector(60, rng.uniform(0, 40)), rng.choice([0, rng.uniform(-8, 3)]))
        for _ in range(rng.choice([1, 1, 2, 3]))
    ]
    if seed % 10 != 1:  # else a null may lie on a beam
        nulls = [n for n in nulls if all(n[1] < b[0] or b[1] < n[0] for b in beams)]
    return elements, spacing, "design", beams, nulls


@functools.cache
def expected(seed):
    return in_python(*draw(seed))


def gain_db(excitations, spacing, kind, beams):
    angles = beams[:1] if kind == "focus" else np.linspace(*np.array(beams).T[:2], 101).ravel()
    return db(
        np.mean(np.abs(line_rows(excitations.size, angles, spacing) @ excitations.conj()) ** 2)
    )


def stack_bytes(build):
    return int(re.search(r"STACK_BYTES (\d+)", (build.folder / "fastbf.h").read_text())[1])


def test_random_requests_are_as_in_python(build):
    drawn = [draw(seed) for seed in range(REQUESTS)]
    answers = build.run([c for r in drawn for c in (["line", *r[:2], 0], call(*r[2:]))])
    assert max(answer.stack for answer in answers) < stack_bytes(build) / 2
    for seed, ((_, spacing, kind, beams, _), answer) in enumerate(
        zip(drawn, answers[1::2], strict=True)
    ):
        status, design = expected(seed)
        assert answer.status == status, (seed, answer.message)
        assert bool(answer.message) == (status != OK)
        if design is None:
            assert (answer.excitations == 7 + 7j).all()
            continue
        assert np.linalg.norm(answer.excitations) == pytest.approx(1)
        assert answer.cost == pytest.approx(design.cost, rel=1e-5), seed
        ours, theirs = (gain_db(x.excitations, spacing, kind, beams) for x in (answer, design))
        assert ours == pytest.approx(theirs, abs=0.01), seed
        margin_db = math.inf if design.margin_db is None else design.margin_db
        assert answer.margin_db == pytest.approx(margin_db, abs=0.05), seed
        if status == OK:
            assert np.abs(answer.excitations - design.excitations).max() < 1e-3, seed
    assert {answer.status for answer in answers} == {OK, SHORT, BAD_INPUT}


def test_the_papers_jammer_cost(build):
    assert alone(build, 16, 0.5, "design", *JAMMER).cost == pytest.approx(22.30504, abs=1e-4)


@given(st.integers(16, 96), st.floats(-45, 0), st.floats(-50, -20), st.floats(-80, -40))
def test_a_pencil_beam_holds_its_limits(generic, elements, azimuth, sidelobe_db, depth_db):
    nulls = [(35, 40, 0, depth_db), (50, 50, 0, 0)]
    answer = alone(generic, elements, 0.5, "focus", (azimuth, sidelobe_db), nulls)
    angles = np.append(SWEEP, [50, azimuth])
    *levels, exact, peak = db(np.abs(line_rows(elements, angles) @ answer.excitations.conj()) ** 2)
    levels = np.array(levels) - peak
    lobes = np.sort(levels[1:-1][(levels[1:-1] > levels[:-2]) & (levels[1:-1] >= levels[2:])])
    margin_db = min(sidelobe_db - lobes[-2], depth_db - levels[(SWEEP >= 35) & (SWEEP <= 40)].max())
    assert levels.max() < 1e-6 and exact - peak < -200
    assert margin_db > answer.margin_db - 0.005
    assert (answer.status == OK) == (answer.margin_db >= 0)


@pytest.mark.parametrize(
    ("kind", "beams", "nulls", "cause"),
    [
        ("design", [(math.nan, 10, 0)], [], "not a number"),
        ("design", [(0, math.inf, 0)], [], "out of view"),
        ("design", [(10, 0, 0)], [], "reversed"),
        ("design", [(100, 120, 0)], [], "out of view"),
        ("design", [], [], "count"),
        ("design", [(0, 10, math.nan)], [], "level_db"),
        ("track", [(0, 10, 200.1)], [], "level_db"),
        ("design", [(0, 10, 0)], [(5, 20, 0, 0)], "overlaps"),
        ("design", [(0, 10, 0)], [(10, 10, 0, 0)], "overlaps"),
        ("design", [(0, 10, 0)], [(40, 30, 0, 0)], "reversed"),
        ("design", [(0, 10, 0)], [(30, math.nan, 0, 0)], "not a number"),
        *(
            (kind, beams, [(30, 40, weight, depth_db)], "a null is out of range")
            for kind, beams in [("design", [(0, 10, 0)]), ("focus", (0, -30))]
            for weight, depth_db in [
                *((weight, 0) for weight in (0.9, -5, 1.1e10, math.nan, math.inf)),
                *((0, depth_db) for depth_db in (40, -200.1, math.nan)),
                (100, -40),
            ]
        ),
        ("focus", (math.nan, -30), [], "not a number"),
        ("focus", (120, -30), [], "out of view"),
        *(("focus", (0, level), [], "sidelobe_db") for level in (0, 30, -200.1, math.nan)),
        ("focus", (0, -30), [(-1, 1, 0, 0)], "overlaps"),
    ],
)
def test_what_python_refuses(generic, kind, beams, nulls, cause):
    answer = alone(generic, 16, 0.5, kind, beams, nulls)
    assert answer.status == in_python(16, 0.5, kind, beams, nulls)[0] == BAD_INPUT
    assert cause in answer.message and (answer.excitations == 7 + 7j).all()


def test_extremes_give_a_beam(generic):
    lines = [(1, 0.5), (2, 0.5), (3, 1e-100), (8, 1e-3), (5, 40), (33, 0.5)]
    requests = [
        ("design", [(-90, 90, 0)], []),
        ("design", [(90, 90, 200), (-90, -90, -200)], [(0, 0, 1e10, 0)]),
        ("design", [(0, 1e-300, 0)], [(1e-9, 90, 0, -200), (-90, -1e-9, 0, -1e-300)]),
        ("focus", (90, -200), [(-90, 80, 1e10, 0)]),
        ("focus", (0, -1e-300), [(k + 1, k + 1, 0, 0) for k in range(16)]),
        ("focus", (-30, -30), [(-29.999, 90, 0, -200)]),
    ]
    for line in lines:
        for answer in generic.run([["line", *line, 0], *(call(*r) for r in requests)])[1:]:
            assert answer.status in (OK, SHORT), (line, answer.message)
            assert np.linalg.norm(answer.excitations) == pytest.approx(1)
            assert 0 <= answer.cost < math.inf and not math.isnan(answer.margin_db)


def test_a_null_too_heavy_is_lightened_and_said_to_be(generic):
    answer = alone(generic, 128, 0.5, "design", JAMMER[0], [(-5, 5, 1e9, 0)])
    assert answer.status == SHORT and "too heavy" in answer.message
    power = np.abs(line_rows(128, SWEEP) @ answer.excitations.conj()) ** 2
    assert db(power[np.abs(SWEEP) < 4.8].max() / power.max()) < -100


@pytest.mark.parametrize(("elements", "depth_db"), [(16, 0), (128, 0), (64, -60)])
def test_a_tracker_is_pythons(build, elements, depth_db):
    frames = [
        [(-5 + 0.05 * k + 10 * (k > 20), 5 + 0.05 * k + 5 * (k > 20), 0, depth_db)]
        for k in range(30)
    ]
    calls = [call("track", JAMMER[0], nulls) for nulls in frames]
    calls.insert(10, call("track", [(10, 0, 0)], []))  # an error leaves the last design in place
    _, *answers = build.run([["line", elements, 0.5, 0], *calls])
    assert answers.pop(10).status == BAD_INPUT
    design = None
    for k, (nulls, answer) in enumerate(zip(frames, answers, strict=True)):
        start = None if k == 21 else design
        status, design = in_python(elements, 0.5, "track", JAMMER[0], nulls, start=start)
        assert answer.status == status == OK and answer.iterations == design.iterations
        assert answer.cost == pytest.approx(design.cost, rel=1e-5)
    assert answers[5].iterations < answers[0].iterations / 2


@pytest.mark.parametrize(
    ("elements", "spacing"), [(4, 0.5), (16, 8), (48, 2.5), (128, 0.5), (200, 0.25)]
)
def test_the_largest_requests_fit(tuned, elements, spacing):
    edges = np.linspace(-90, 78.7, 9)
    beams = [(low, high, 0) for low, high in itertools.pairwise(edges)]
    deep = [(20, 31.25, 0, -50 if k else -160) for k in range(16)]
    calls = [
        call("design", beams, [(78.75, 90, 0, -40)] * 16),
        call("track", beams, [(78.75, 90, 30, 0)] * 16, 2),
        call("design", [(-90, 90, 0)], []),
        call("focus", (-40, -45), deep),
    ]
    answers = tuned.run([["line", elements, spacing, 0], *calls])
    assert {answer.status for answer in answers} <= {OK, SHORT}
    assert elements != 128 or answers[-1].peak < 2_000_000


def test_many_designs_need_no_more_memory_than_one(tuned):
    kinds = [("design", *JAMMER), ("track", *JAMMER), ("focus", (20, -25), [(-40, -30, 0, -50)])]
    once = [call(*kind) for kind in kinds]
    many = [
        call(*kind, repeats) for kind, repeats in zip(kinds, (100_000, 1000, 1000), strict=True)
    ]
    _, first, _, before, last, _, after = tuned.run([["line", 16, 0.5, 0], *once, *many])
    assert after.peak == before.peak and last.status == OK
    assert (last.excitations == first.excitations).all()


def test_a_small_line_does_what_fits_and_refuses_the_rest(build):
    full = alone(build, 128, 0.5, "design", *JAMMER)
    assert full.peak < 256_000
    wide, jammer = call("design", [(-60, 60, 0)], []), call("design", *JAMMER)
    _, refused, again = build.run([["line", 128, 0.5, full.peak], wide, jammer])
    assert refused.status == NO_MEMORY and "ran out" in refused.message
    assert (refused.excitations == 7 + 7j).all() and (again.excitations == full.excitations).all()
    sizes = range(8, full.peak - 128, 4104)
    answers = build.run([c for size in sizes for c in (["line", 128, 0.5, size], jammer)])
    assert {answer.status for answer in answers[::2]} == {OK, NO_MEMORY}
    assert {answer.status for answer in answers[1::2]} == {BAD_INPUT, NO_MEMORY}
