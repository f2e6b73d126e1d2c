"""Seeded random requests on every kind of array, judged on a dense pattern and by Clarabel.

Set FASTBF_RANDOM_REQUESTS=300 for the whole set.
"""

import os
import warnings

import cvxpy as cp
import numpy as np
import pytest

import fastbf as bf
from tests.support import db

KINDS = ["line", "failed", "cosine", "uneven", "ring", "scattered", "measured", "panel", "holed"]


def vectors(azimuth, elevation):
    az, el = np.radians(azimuth), np.radians(elevation)
    return np.stack([np.cos(el) * np.cos(az), np.cos(el) * np.sin(az), np.sin(el) + 0 * az], -1)


class Case:
    """A request, with rows for its array that fastbf has no part in."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.kind = KINDS[seed % len(KINDS)]
        self.is_area = self.kind in ("panel", "holed")
        self.all_round = self.kind in ("ring", "scattered")
        self.exponent = rng.uniform(0.5, 1.5) * (self.kind == "cosine" or seed % 27 == 7)
        self.array, width = self.make_array()
        self.azimuth = rng.uniform(-170, 170) if self.all_round else rng.uniform(-50, 50)
        self.elevation = rng.uniform(-25, 25) if self.is_area else 0.0
        width /= 1 if self.all_round else np.cos(np.radians(self.azimuth))
        goal = rng.choice(["gain", "gain", "lowest", "both"])
        deepest = 40 if self.kind in ("line", "cosine", "panel") else 24
        self.level = None if goal == "lowest" else -rng.uniform(10, deepest)
        self.transition = None if goal == "gain" else min(width * rng.uniform(1, 1.9), 38)
        self.nulls = []
        for _ in range(rng.integers(3)):
            low = rng.uniform(-80, 75)
            if abs((low - self.azimuth + 180) % 360 - 180) > 2.2 * width + 5:
                notch = bf.Null((low, low + rng.uniform(0.5, 5)), depth_db=-rng.uniform(30, 60))
                self.nulls.append(notch if rng.random() < 0.7 else bf.Null(low))

    def make_array(self):
        """The array, and the degrees to a uniform beam's first null."""
        rng, n = self.rng, int(self.rng.integers(10, 28))
        element = (lambda az, el: self.element(az, el)) if self.exponent else None
        spacing = rng.choice([0.5, 0.5, rng.uniform(0.35, 0.6)])
        if self.is_area:
            shape = rng.integers(4, 8, 2).tolist()
            array, length = bf.URA(*shape, spacing, element=element), min(shape) * spacing
        elif self.kind == "ring":
            array = bf.UCA(n, n * rng.uniform(0.3, 0.5) / (2 * np.pi))
            length = 2.6 * array.radius
        elif self.kind == "scattered":
            length = rng.uniform(2, 3.5)
            array = bf.Array(np.c_[length * rng.random((n, 2)), np.zeros(n)])
        elif self.kind == "uneven":
            array, length = bf.Array(0.45 * np.arange(n) + rng.uniform(0, 0.2, n)), 0.45 * n
        else:
            array, length = bf.ULA(n, spacing, element=element), n * spacing
        self.positions, self.mixing = array.positions, np.eye(len(array))
        if self.kind in ("failed", "holed"):
            failed = rng.choice(len(array), rng.integers(1, 3), replace=False).tolist()
            array, self.mixing = array.without(*failed), np.delete(self.mixing, failed, 1)
        if self.kind == "measured":
            coupling = rng.normal(size=(n, n, 2)) @ [0.1, 0.1j]
            self.mixing = self.mixing + np.tril(np.triu(coupling, -1), 1)
            angles = np.linspace(-90, 90, 1441)
            array = bf.MeasuredArray(angles, self.rows(angles, 0 * angles).conj())
            self.rows = lambda azimuth, _: array.steering(azimuth).conj()
        return array, np.degrees(1 / length)

    def element(self, azimuth, elevation):
        return np.maximum(vectors(azimuth, elevation)[..., 0], 0) ** self.exponent

    def rows(self, azimuth, elevation):
        phases = np.exp(-2j * np.pi * vectors(azimuth, elevation) @ self.positions.T)
        return (phases * self.element(azimuth, elevation)[:, None]) @ self.mixing

    def design(self):
        beam = bf.Beam(self.azimuth, elevation=self.elevation if self.is_area else None)
        mask = bf.Mask(self.transition, sidelobe_db=self.level)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            design = bf.design(self.array, [beam], self.nulls, mask=mask)
        return design, " ".join(str(warning.message) for warning in caught)

    def mesh(self):
        """Dense directions over the view, with lines through the beam and along the rim."""
        step, half = (0.3 if self.is_area else 0.02), self.transition or 0
        ends = self.azimuth + np.array([-180, 180]) if self.all_round else np.array([-90, 90])
        across = np.union1d(
            np.arange(*ends, step), [*ends, *self.azimuth + half * np.arange(-1, 2)]
        )
        up = np.union1d(np.arange(-90, 90.1, step), self.elevation + half * np.arange(-1, 2))
        return np.meshgrid(across, up if self.is_area else [0.0])


def main_lobe(field, azimuth, elevation, case):
    """The points from which the steepest way up ends at the beam."""
    framed, index = np.pad(field, 1), np.arange(field.size).reshape(field.shape)
    shifts = [np.s_[j : j + len(field), i : i + field.shape[1]] for j, i in np.ndindex(3, 3)]
    best = np.argmax([framed[shift] for shift in shifts], axis=0)
    upward = np.choose(best, [np.pad(index, 1)[shift] for shift in shifts]).ravel()
    for _ in range(16):
        upward = upward[upward]
    apart = np.hypot(azimuth - case.azimuth, elevation - case.elevation).ravel()
    return (apart[upward] < 3) | (field.ravel()[upward] > 0.99) & (apart[upward] < 45)


def clarabel(case, rows, bounds, relaxed, weights):
    """The least norm; or, if some bounds relax, their least multiple within the norm bound."""
    centre = np.array([case.azimuth]), np.array([case.elevation])
    toward, w, level = (
        case.rows(*centre)[0],
        cp.Variable(rows.shape[1], complex=True),
        cp.Variable(),
    )
    fixed = [toward @ w == 1, cp.norm(w) <= 2 / np.linalg.norm(toward)]
    for step in 1e-4 * np.eye(2)[: 1 + case.is_area]:
        ahead, behind = (case.rows(*(centre + s * step[:, None]))[0] for s in (1, -1))
        fixed.append(cp.real((ahead - behind) / 2e-4 @ w) == 0)
    for null in case.nulls:
        if null.depth_db is None:
            fixed.append(case.rows(np.array([null.azimuth]), np.zeros(1))[0] @ w == 0)
    used, multiple, best = np.arange(len(rows)) % (len(rows) // 250) == 0, 1.0, None
    if relaxed.any():
        multiple = (np.abs(rows @ weights) / bounds)[relaxed].max()
    for _ in range(40):  # add the directions that press or miss, until none does
        ratios = np.abs(rows @ weights) / (bounds * multiple**relaxed)
        if best is not None and ratios.max() < 1.002:
            return best
        peaks = (ratios >= np.roll(ratios, 1)) & (ratios >= np.roll(ratios, -1))
        order = np.flatnonzero(peaks & (ratios > 0.99) & ~used)
        order = order[np.argsort(-ratios[order])]
        _, firsts = np.unique(np.round(np.abs(rows[order] @ toward.conj()), 2), return_index=True)
        used[order[np.sort(firsts)[:100]]] = used[order[:30]] = True
        allowed = level * relaxed[used] + ~relaxed[used]
        limits = [cp.abs(rows[used] / bounds[used, None] @ w) <= allowed]
        problem = cp.Problem(cp.Minimize(level if relaxed.any() else cp.norm(w)), fixed + limits)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            best = problem.solve(cp.CLARABEL)
        if w.value is None:
            return np.inf
        weights, multiple = w.value, best if relaxed.any() else 1.0
    raise AssertionError("Clarabel's pattern does not settle")


def test_nearly_every_answer_is_proved():
    designs = [Case(seed).design() for seed in range(100)]
    proofs = [d.status in ("optimal", "infeasible") for d, said in designs if "copies" not in said]
    assert len(proofs) >= 70 and np.mean(proofs) >= 0.9


@pytest.mark.parametrize("seed", range(int(os.environ.get("FASTBF_RANDOM_REQUESTS", 18))))
def test_against_clarabel(seed):
    case = Case(seed)
    design, said = case.design()
    toward = case.rows(np.array([case.azimuth]), np.array([case.elevation]))[0]
    weights = design.weights[case.array.active]
    weights = weights / (toward @ weights)
    azimuth, elevation = case.mesh()
    rows = case.rows(azimuth.ravel(), elevation.ravel())
    field = np.abs(rows @ weights)

    offset = np.maximum(abs(azimuth - case.azimuth), abs(elevation - case.elevation)).ravel()
    beyond = offset >= (case.transition or 360) - 1e-9
    lobes = ~main_lobe(field.reshape(azimuth.shape), azimuth, elevation, case)
    left, right, bottom, top = design.record.solution.main_lobe
    past = ((azimuth < left) | (azimuth > right) | (elevation < bottom) | (elevation > top)).ravel()
    held = beyond if case.level is None else beyond | lobes
    parts = [(rows[held], 10 ** ((case.level or -20) / 20))]
    for null in case.nulls:
        angles = np.linspace(*np.broadcast_to(null.azimuth, 2), 201)
        if null.depth_db is not None:
            parts.append((case.rows(angles, 0 * angles), 10 ** (null.depth_db / 20)))
        elif "is relaxed" not in said:
            assert abs(case.rows(angles, 0 * angles)[0] @ weights) < 1e-7
    excess = [2 * db(np.abs(part @ weights).max() / bound) for part, bound in parts]
    stated = excess[case.level is None :]

    assert design.status != "stopped"
    if max(stated, default=0) > 0.03:
        assert "short of" in said
        assert design.margin_db <= 0.05 - max(stated)
    if case.level is None and field[lobes].max() > 1.25 * field[held].max():
        assert "inside the transition" in said or "copies" in said
    if design.status not in ("optimal", "infeasible") or "copies" in said or "is relaxed" in said:
        return
    assert field.max() < 1.002 or "above the beams" in said

    if case.level is not None and not case.is_area:  # it may have chosen a nearer edge
        held = held | past
        parts[0] = rows[held], parts[0][1]
    parts.append((rows[~held], 1.001))  # the beam must peak in its own direction
    rows = np.vstack([part for part, _ in parts])
    bounds = np.concatenate([np.full(len(part), bound) for part, bound in parts])
    sidelobes = np.arange(len(rows)) < held.sum()
    if design.status == "infeasible":
        relaxed = (bounds < 1) & ~(sidelobes & (case.level is None))
        best = clarabel(case, rows, np.where(relaxed, bounds, 1.001), relaxed, weights)
        assert best > 0.998
        assert max(stated) <= 2 * db(best) + 0.05
    elif case.level is None:
        assert excess[0] <= 2 * db(clarabel(case, rows, bounds, sidelobes, weights)) + 0.05
    else:
        best = clarabel(case, rows, bounds, 0 * sidelobes > 0, weights)
        assert max(stated) <= 0.03
        assert 2 * db(np.linalg.norm(weights) / best) <= 0.05
