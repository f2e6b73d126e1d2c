"""The C library on lines as they are built, against Python and against its own patterns."""

import functools
import math
import warnings

import numpy as np
import pytest

import fastbf as bf
from tests.lines import Built, any_line, built
from tests.native.test_designs import (
    BAD_INPUT,
    JAMMER,
    NO_MEMORY,
    OK,
    REQUESTS,
    SHORT,
    call,
    stack_bytes,
)

CHIP = 6, 0.5, 31
LINE = built(np.random.default_rng(0), 32)
PENCIL = "focus", (20, -21), [(-40, -35, 0, -40)]
NOTCHED = "design", JAMMER[0], [(-5, 5, 0, -40)]


def set_up(line, hardware=None, memory=-1):
    gains = ["channels", 2 * line.gains.size, *line.gains.view(float).tolist()]
    calls = [["line", line.gains.size, line.spacing, memory], gains]
    return [
        *calls,
        ["element", line.table.size, *line.table.tolist()],
        ["hardware", *(hardware or (0, 0, 0))],
    ]


def in_python(line, hardware, kind, beams, nulls, **options):
    if kind == "focus":
        wanted, options["mask"] = [bf.Beam(beams[0])], bf.Mask(sidelobe_db=beams[1])
    else:
        wanted = [bf.Beam((low, high), level_db=level) for low, high, level in beams]
    if hardware:
        bits, step_db, range_db = hardware
        options["hardware"] = bf.Hardware(
            phase_bits=bits, gain_step_db=step_db or None, gain_range_db=range_db
        )
    notches = [
        bf.Null(low if low == high else (low, high), weight=w or None, depth_db=d or None)
        for low, high, w, d in nulls
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bf.DesignWarning)
        return bf.design(line.array(), wanted, notches, **options)


def draw(seed):
    rng = np.random.default_rng(seed)
    line, side = any_line(rng, 24), rng.choice([-1, 1])
    hardware = [None, CHIP, (int(rng.integers(4, 9)), float(rng.choice([0.25, 1])), 25)][seed % 3]
    nulls = []
    for low in [-60, -30][: rng.integers(3)]:
        low += rng.uniform(0, 15)
        ends = sorted(side * np.array([low, low + rng.uniform(0.5, 8) * (rng.random() < 0.8)]))
        nulls.append((*ends, 0, rng.uniform(-45, -28) * (rng.random() < 0.7)))
    if seed % 2:
        return line, hardware, "focus", (side * rng.uniform(0, 45), rng.uniform(-22, -15)), nulls
    beams = [(*sorted(side * (low + np.array([0, rng.uniform(8, 18)]))), 0) for low in (0, 30)]
    return line, hardware, "design", beams[: rng.integers(1, 3)], nulls


@functools.cache
def expected(seed):
    return in_python(*draw(seed))


def mean_gain_db(line, excitations, kind, beams):
    angles = np.array(beams[:1]) if kind == "focus" else np.linspace(*np.array(beams).T[:2], 101)
    return 10 * np.log10(np.mean(10 ** (line.gain_db(excitations, angles.ravel()) / 10)))


def test_random_requests_are_as_in_python(build):
    drawn = [draw(seed) for seed in range(REQUESTS)]
    answers = build.run([c for r in drawn for c in (*set_up(*r[:2]), call(*r[2:]))])
    assert max(answer.stack for answer in answers) < stack_bytes(build) / 2
    same_codes = []
    for seed, (line, hardware, kind, beams, _) in enumerate(drawn):
        answer, design = answers[5 * seed + 4], expected(seed)
        assert answer.status == (OK if design.met else SHORT), (seed, answer.message)
        ours, theirs = (mean_gain_db(line, x.excitations, kind, beams) for x in (answer, design))
        assert ours == pytest.approx(theirs, abs=0.05), seed
        assert not answer.excitations[line.gains == 0].any()
        if hardware:
            same_codes.append(np.array_equal(answer.codes, [design.phase_codes, design.gain_codes]))
        if np.allclose(answer.excitations, design.excitations, 0, 1e-6):
            assert answer.cost == pytest.approx(design.cost, rel=1e-3), seed
            assert min(answer.margin_db, 9) == pytest.approx(
                min(design.margin_db or 9, 9), abs=0.1
            ), seed
    assert np.mean(same_codes) > 0.9
    assert {answer.status for answer in answers} == {OK, SHORT}


@pytest.mark.parametrize(
    "hardware", [CHIP, (6, 0, 0), (5, 0.5, 0), (4, 0, 40), (24, 0.001, 200), (1, 3, 9)]
)
@pytest.mark.parametrize("request_", [PENCIL, NOTCHED], ids=["pencil", "sectors"])
def test_the_codes_are_the_excitations(generic, hardware, request_):
    answer = generic.run([*set_up(LINE, hardware), call(*request_)])[-1]
    (bits, step_db, range_db), works = hardware, LINE.gains != 0
    x, (phases, gains) = answer.excitations[works], answer.codes[:, works]
    attenuations = -20 * np.log10(np.abs(x) / np.abs(x).max())
    assert x / np.abs(x) == pytest.approx(np.exp(2j * np.pi * phases / 2**bits), abs=1e-9)
    assert phases.min() >= 0 and phases.max() < 2**bits and attenuations.max() < range_db + 1e-9
    assert gains * step_db == pytest.approx(attenuations * (step_db > 0), abs=1e-9)
    assert ([0, int(range_db / step_db) if step_db else 0] == answer.codes[:, ~works].T).all()
    depth_db = LINE.highest_db(answer.excitations, *request_[2][0][:2])
    assert answer.status == SHORT or depth_db <= -40
    assert answer.margin_db <= -40 - depth_db + 0.01
    assert answer.status == OK or bits < 5 or (request_ is PENCIL and not range_db)


@pytest.mark.parametrize(
    "bad",
    [
        *(["channels", 64, *[1] * 63, value] for value in (math.nan, math.inf)),
        ["channels", 64, *[0] * 64],
        ["element", 1, 1],
        *(["element", 3, 0, value, 0] for value in (0, -1, math.nan, math.inf)),
        *(["hardware", bits, 0.5, 31] for bits in (-1, 25)),
        *(["hardware", 6, step_db, 31] for step_db in (-0.5, 1e-4, 201, math.nan)),
        *(["hardware", 6, 0.5, range_db] for range_db in (-1, 201, math.nan)),
        ["budget", -1],
    ],
    ids=lambda bad: " ".join(map(str, [bad[0], *bad[-2:]])),
)
def test_bad_input_leaves_the_line_as_it_was(generic, bad):
    *_, before, refused, after = generic.run(
        [*set_up(LINE, CHIP), call(*PENCIL), bad, call(*PENCIL)]
    )
    assert refused.status == BAD_INPUT and np.array_equal(refused.codes, before.codes)
    assert after.status == OK and (after.excitations == before.excitations).all()


def test_null_restores_the_ideal(generic):
    cleared = [["channels", 0], ["element", 0], ["hardware", 0, math.nan, -1], ["budget", 0]]
    asked = [call(*PENCIL), call(*NOTCHED)]
    ideal = generic.run([["line", 32, 0.5, 0], *cleared, *asked])
    again = generic.run([*set_up(LINE, CHIP), ["budget", 2], *asked, *cleared, *asked])
    assert {answer.status for answer in ideal} == {OK}
    for one, other in zip(ideal[-2:], again[-2:], strict=True):
        assert (one.excitations == other.excitations).all() and not other.codes.size


def test_there_are_codes_only_of_a_design_for_this_line(generic):
    answers = generic.run([*set_up(LINE, CHIP), call(*PENCIL), ["budget", 99], set_up(LINE)[1]])
    assert [answer.codes.size for answer in answers] == [0, 0, 0, 0, 64, 64, 0]


@pytest.mark.parametrize("scale", [1e-310, 1e-150, 1e300])
def test_any_scale_and_any_table_size_give_one_beam(generic, scale):
    fine = LINE.element(np.linspace(-90, 90, 36_001))
    other = Built(0.5, LINE.gains * scale, fine * scale)
    one, two = (generic.run([*set_up(line), call(*PENCIL)])[-1] for line in (LINE, other))
    assert two.status == OK and two.excitations == pytest.approx(one.excitations, abs=1e-4)


def test_a_beam_where_the_elements_are_silent_is_refused(generic):
    line = LINE._replace(table=np.array([0, 0, 1.0, 0, 0]))
    calls = [call("focus", (60, -20), []), call("design", [(50, 70, 0)], [])]
    for answer in generic.run([*set_up(line), *calls])[-2:]:
        assert answer.status == BAD_INPUT and "radiate nothing" in answer.message


def test_a_step_in_the_element_pattern_hides_no_lobe(generic):
    table = np.where(np.abs(np.linspace(-90, 90, 721)) < 50, 1, 0.3)
    for seed in range(12):
        line = built(np.random.default_rng(seed), 32, failed=0)._replace(table=table)
        asked = call("focus", (5 + seed, -22), [(-55, -45, 0, -35)])
        answer = generic.run([*set_up(line), asked])[-1]
        assert answer.status == OK and line.highest_db(answer.excitations, -55, -45) <= -35


@pytest.mark.parametrize("hardware", [None, CHIP, (2, 0, 0)])
def test_extremes_give_a_beam(generic, hardware):
    rng = np.random.default_rng(0)
    lines = [
        built(rng, *each) for each in ((1, 0.5, 0), (2, 0.5, 1), (9, 0.5, 8), (8, 1e-3), (5, 40))
    ]
    lines += [built(rng, 33, error_db=40), built(rng, 40, failed=30, exponent=20)]
    requests = [
        ("design", [(-90, 90, 0)], []),
        ("design", [(0, 1e-300, 0)], [(1e-9, 90, 0, -200), (-90, -1e-9, 1e10, 0)]),
        ("focus", (0, -1e-300), [(k + 1, k + 1, 0, 0) for k in range(16)]),
        ("focus", (-30, -200), [(-29.999, 90, 0, -200)]),
    ]
    for line in lines:
        for answer in generic.run([*set_up(line, hardware), *(call(*r) for r in requests)])[4:]:
            assert answer.status in (OK, SHORT), (line, answer.message)
            assert np.linalg.norm(answer.excitations) == pytest.approx(1)
            assert not answer.excitations[line.gains == 0].any()
            assert 0 <= answer.cost < math.inf and not math.isnan(answer.margin_db)


@pytest.mark.parametrize("hardware", [None, CHIP])
@pytest.mark.parametrize(
    "request_", [PENCIL, NOTCHED, ("focus", (0, -25), [(1, 5, 0, 0), (-6, -2, 0, -50)])], ids=str
)
def test_a_budget_bounds_the_whole_call(generic, hardware, request_):
    whole = generic.run([*set_up(LINE, hardware), call(*request_)])[-1]
    budgets = [1, 2, 3, 5, 10, 30, whole.iterations + 1 if request_ is PENCIL else 10**6]
    calls = [c for budget in budgets for c in (["budget", budget], call(*request_))]
    answers = generic.run([*set_up(LINE, hardware), *calls])[5::2]
    for budget, answer in zip(budgets, answers, strict=True):
        assert answer.iterations <= budget
        assert mean_gain_db(LINE, answer.excitations, *request_[:2]) > 5, budget
    assert answers[0].status == SHORT and "budget" in answers[0].message
    assert (answers[-1].excitations == whole.excitations).all()


def test_a_rounded_tracker_changes_few_codes_and_none_at_rest(build):
    moves = [0, 0, 0, *np.arange(1, 21) * 0.02, 0.4, 0.4]
    frames = [call("track", JAMMER[0], [(move - 5, move + 5, 0, -40)]) for move in moves]
    answers = build.run([*set_up(LINE, CHIP), *frames])[4:]
    assert {answer.status for answer in answers} == {OK}
    changed = np.diff([answer.codes for answer in answers], axis=0).any(axis=1).mean(axis=1)
    assert not changed[np.diff(moves) == 0].any() and changed.mean() < 0.1
    assert abs(np.angle(np.vdot(answers[0].excitations, answers[-1].excitations))) < 0.05


@pytest.mark.parametrize(("elements", "spacing"), [(4, 0.5), (16, 8), (128, 0.5), (200, 0.25)])
def test_the_largest_requests_fit(tuned, elements, spacing):
    line = built(np.random.default_rng(0), elements, spacing, elements // 2)
    line = line._replace(table=line.element(np.linspace(-90, 90, 7201)))
    calls = [
        call("design", [(-90, 78.7, 0)], [(78.75, 90, 0, -40)] * 16),
        call("design", [(-90, 90, 0)], []),
        call("focus", (-40, -45), [(20, 31.25, 0, -50 if k else -160) for k in range(16)]),
    ]
    answers = tuned.run([*set_up(line, CHIP), ["budget", 100], *calls])
    assert {answer.status for answer in answers} <= {OK, SHORT}


def test_a_small_line_takes_what_fits_and_stays_whole(generic):
    full = generic.run([*set_up(LINE, CHIP), call(*PENCIL)])[-1]
    exact = generic.run([*set_up(LINE, CHIP, full.peak), call(*PENCIL)])[-1]
    assert exact.status == OK and (exact.excitations == full.excitations).all()
    bare = generic.run([["line", 32, 0.5, 0], call(*PENCIL)])[-1]
    large = ["element", 7201, *np.linspace(0.5, 1, 7201).tolist()]
    for memory in bare.peak, bare.peak + 8000:
        _, refused, after = generic.run([["line", 32, 0.5, memory], large, call(*PENCIL)])
        assert refused.status == NO_MEMORY and (after.excitations == bare.excitations).all()
