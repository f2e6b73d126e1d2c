"""The least interference for a given response."""

import pickle

import cvxpy as cp
import numpy as np
import pytest

import fastbf as bf
from tests import lines
from tests.api.test_states import STEPS, measured, true_gains
from tests.support import aim, db, warned


def scene(array, seed, jammers=(-35, 50), jnr_db=35.0):
    weights = np.ones(len(array))
    samples = bf.radar.echo(
        array, weights, [0], [0], snr_db=0, snapshots=100, seed=seed, jammers=jammers, jnr_db=jnr_db
    )
    return bf.radar.covariance(samples, loading_db=0)


def leak_db(weights, matrix, toward):
    return db(np.vdot(weights, matrix @ weights).real / abs(np.vdot(toward, weights)) ** 2)


def least_db(matrix, toward, limited, level_db, zeros=()):
    """By Clarabel, on a scale of about 1."""
    w, scale = (
        cp.Variable(toward.size, complex=True),
        np.vdot(toward, np.linalg.solve(matrix, toward)),
    )
    limits = [toward.conj() @ w == 1, cp.abs(limited.conj() @ w) <= 10 ** (level_db / 20)]
    root = np.linalg.cholesky(matrix * scale.real).conj().T
    limits += [row.conj() @ w == 0 for row in zeros]
    cp.Problem(cp.Minimize(cp.norm(root @ w)), limits).solve(cp.CLARABEL)
    return leak_db(w.value, matrix, toward)


def outside(design):
    """Azimuths beyond the main lobe's first minima."""
    angles = np.degrees(np.arcsin(np.linspace(-1, 1, 16 * len(design.array) + 1)))
    left, right = design.record.solution.main_lobe[:2]
    return np.append(angles[(angles < left) | (angles > right)], [left, right])


@pytest.mark.parametrize(
    "array", [bf.ULA(10), bf.ULA(12).without(3), bf.UCA(12), bf.URA(4, 5)], ids=repr
)
def test_mvdr_is_its_closed_form(array):
    matrix, active = scene(array, 0), array.active
    design = bf.design(array, [bf.Beam(10)], covariance=matrix)
    best = np.linalg.solve(matrix[np.ix_(active, active)], array.steering(10)[active])
    assert abs(np.vdot(best, design.weights[active])) == pytest.approx(np.linalg.norm(best))
    assert design.status == "optimal"
    assert design.interference == pytest.approx(np.vdot(design.weights, matrix @ design.weights))


def test_the_mean_loss_is_that_of_reed_mallett_and_brennan():
    array, rng = bf.ULA(10), np.random.default_rng(0)
    jammers, toward = array.steering([-40, 30]).T * 30, array.steering(0)
    true = jammers @ jammers.conj().T + np.eye(10)
    root, best = np.linalg.cholesky(true), np.vdot(toward, np.linalg.solve(true, toward)).real
    shares = []
    for noise in rng.normal(size=(2000, 10, 40)).view(complex):
        matrix = bf.radar.covariance(root @ noise)
        design, _ = warned(bf.design, array, [bf.Beam(0)], covariance=matrix)
        shares.append(10 ** (-leak_db(design.weights, true, toward) / 10) / best)
    assert np.mean(shares) == pytest.approx(12 / 21, abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_under_a_mask_it_equals_clarabel(seed):
    rng = np.random.default_rng(seed)
    size, azimuth, level = int(rng.integers(16, 33)), rng.uniform(-25, 25), -rng.uniform(18, 30)
    line = lines.built(rng, size, failed=0)
    array = line.array() if seed % 2 else bf.ULA(size)
    matrix = scene(array, seed, [azimuth - 30, azimuth + 40], rng.uniform(10, 50, 2))
    backend = ["auto", "dense", "numpy"][seed % 3]
    mask, toward = bf.Mask(sidelobe_db=level), array.steering(azimuth)
    design = bf.design(array, [bf.Beam(azimuth)], covariance=matrix, mask=mask, backend=backend)
    least = least_db(matrix, toward, array.steering(outside(design)), level)
    assert leak_db(design.weights, matrix, toward) == pytest.approx(least, abs=0.05)
    assert design.status == "optimal" and design.metrics.psl_db <= level


def test_with_a_null_and_a_failed_element():
    array = bf.ULA(24).without(5)
    matrix, mask = scene(array, 1), bf.Mask(sidelobe_db=-18)
    design = bf.design(array, [bf.Beam(10)], [bf.Null(-60)], covariance=matrix, mask=mask)
    rows = array.steering(outside(design)), -18, [array.steering(-60), np.eye(24)[5]]
    least = least_db(matrix, array.steering(10), *rows)
    assert leak_db(design.weights, matrix, array.steering(10)) == pytest.approx(least, abs=0.05)


def test_a_face_under_a_mask():
    face, beam, mask = bf.URA(8, 8), [bf.Beam(10, elevation=5)], bf.Mask(sidelobe_db=-22)
    matrix, toward = scene(face, 2), face.steering(10, 5)
    design = bf.design(face, beam, covariance=matrix, mask=mask)
    free, blind = bf.design(face, beam, covariance=matrix), bf.design(face, beam, mask=mask)
    leaks = [leak_db(each.weights, matrix, toward) for each in (free, design, blind)]
    assert leaks[0] < leaks[1] < leaks[0] + 2 < leaks[2] - 10
    assert design.status == "optimal" and design.metrics.psl_db <= -22


def test_a_difference_beam_keeps_its_null_and_rejects_the_jammers():
    array, beam = bf.ULA(24), [bf.Beam(10, difference="azimuth")]
    matrix = scene(array, 3)
    design, blind = bf.design(array, beam, covariance=matrix), bf.design(array, beam)
    assert design.pattern_db(10) < -80
    assert design.interference < np.vdot(blind.weights, matrix @ blind.weights).real / 30


@pytest.mark.parametrize(
    "hardware",
    [STEPS, bf.Hardware(phase_only=True), bf.Hardware(peak_db=1), bf.Hardware(states=measured(0))],
    ids=["steps", "phases", "cap", "states"],
)
def test_hardware_loses_little(hardware):
    array = bf.ULA(24)
    matrix, toward = scene(array, 4, jnr_db=25), array.steering(10)
    design = bf.design(array, [bf.Beam(10)], covariance=matrix, hardware=hardware)
    best = leak_db(np.linalg.solve(matrix, toward), matrix, toward)
    assert best < leak_db(design.weights, matrix, toward) < best + 0.7
    assert aim(design.excitations) == pytest.approx(10, abs=1)
    if hardware.states is not None:
        true_gains(design, measured(0))


def test_a_missed_mask_is_warned_of_and_not_called_impossible():
    array, mask = bf.ULA(13, element=bf.elements.cosine(0.5)).without(5), bf.Mask(sidelobe_db=-22.2)
    assert bf.design(array, [bf.Beam(-7.5)], mask=mask).met
    for seed in range(4):
        matrix = scene(array, seed, [33, -31], 20.0)
        design, notes = warned(bf.design, array, [bf.Beam(-7.5)], mask=mask, covariance=matrix)
        assert design.status != "infeasible" and bool(notes) == (design.margin_db < 0)


def test_channels_to_protect_need_loading():
    array = bf.ULA(16)
    channels = np.random.default_rng(6).normal(size=(16, 6)).view(complex)
    matrix = channels @ channels.conj().T
    with pytest.raises(bf.SpecError, match=r"rank of about 3.*loading"):
        bf.design(array, [bf.Beam(10)], covariance=matrix)
    design = bf.design(array, [bf.Beam(10)], covariance=matrix, loading=1e-6)
    assert np.abs(channels.conj().T @ design.weights).max() < 1e-4


def test_copies_keep_the_covariance(tmp_path, command):
    matrix = scene(bf.ULA(12), 7)
    design = bf.design(bf.ULA(12), [bf.Beam(10)], covariance=matrix)
    np.save(tmp_path / "r.npy", matrix)
    assert command("design --elements 12 --beam 10 --covariance r.npy --output beam.json")[0] == 0
    for copy in bf.load(tmp_path / "beam.json"), pickle.loads(pickle.dumps(design)):
        assert np.allclose(copy.covariance, matrix)
        assert copy.interference == pytest.approx(design.interference)


@pytest.mark.parametrize("snapshots", [12, 100])
def test_loading_is_relative_to_the_noise_floor(snapshots):
    array, rng = bf.ULA(16), np.random.default_rng(8)
    sources = array.steering([-30, 20]).T * 100 @ rng.normal(size=(2, 2 * snapshots)).view(complex)
    samples = sources + rng.normal(0, 3, (16, 2 * snapshots)).view(complex)
    added = bf.radar.covariance(samples, loading_db=10) - bf.radar.covariance(samples)
    assert np.allclose(added, 180 * np.eye(16), rtol=0.2)


def test_a_jammer_has_its_power_over_the_noise():
    options = {"snr_db": 0, "snapshots": 5000}
    quiet = bf.radar.echo(bf.ULA(4), np.ones(4), [0], [0], **options)
    loud = bf.radar.echo(bf.ULA(4), np.ones(4), [0], [0], jammers=[25], jnr_db=20, **options)
    assert db(np.var(loud - quiet) / np.var(quiet)) == pytest.approx(20, abs=0.2)
    assert bf.radar.bartlett(bf.ULA(4), loud, np.arange(50)).argmax() == 25


@pytest.mark.parametrize(
    ("beams", "matrix", "message"),
    [
        ([bf.Beam(0)], np.eye(7), r"shape \(7, 7\), and the array has 8"),
        ([bf.Beam(0)], np.triu(np.ones((8, 8))), "not Hermitian"),
        ([bf.Beam(0)], np.ones((8, 8)), "singular"),
        ([bf.Beam(0)], np.zeros((8, 8)), "singular"),
        ([bf.Beam(0)], np.diag([1.0] * 7 + [-1.0]), "negative"),
        ([(-10, 10)], np.eye(8), "one"),
    ],
)
def test_bad_covariances(beams, matrix, message):
    with pytest.raises(bf.SpecError, match=message):
        bf.design(bf.ULA(8), beams, covariance=matrix)
