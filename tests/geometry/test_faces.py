"""Lattices, named elements and areas, against plain geometry."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import fastbf as bf
from fastbf.geometry.face import find_face
from tests.antennas import PHI, THETA, Panel
from tests.faces import disc_positions, vectors
from tests.support import db

SEEDS = st.integers(0, 2**32)


def directions(rng, count):
    return rng.uniform(-180, 180, count), rng.uniform(-90, 90, count)


def assert_radiates(array, positions, rng, count, error):
    weights, at = rng.normal(size=(len(positions), 2)) @ [1, 1j], directions(rng, count)
    field = np.exp(-2j * np.pi * vectors(*at)[:200] @ positions.T) @ weights
    found = array.response.field(weights, *at)[:200, 0]
    assert np.abs(np.abs(found) - np.abs(field)).max() < error * np.linalg.norm(weights)


@given(SEEDS, st.sampled_from([3, 9, 14]), st.sampled_from([5, 2000]))
def test_any_lattice_is_found_and_radiates_as_its_positions_do(seed, digits, count):
    rng = np.random.default_rng(seed)
    basis = [[rng.uniform(0.3, 0.9), 0, 0], [rng.uniform(-0.3, 0.3), rng.uniform(0.3, 0.9), 0]]
    index = rng.permutation(np.indices(rng.integers(11, 30, 2)).reshape(2, -1).T)
    kept = index[: int(len(index) * rng.uniform(0.6, 1))]
    positions = (Rotation.random(random_state=seed % 2**31).apply(kept @ basis) + 7).round(digits)
    array = bf.Array(positions)
    assert array.response.face is not None and np.array_equal(array.positions, positions)
    assert_radiates(array, positions, rng, count, 1e-4)


def test_positions_near_a_lattice_are_not_moved_onto_it():
    positions = disc_positions()
    positions[5, 1] += 0.02
    assert find_face(positions) is None


@given(SEEDS)
def test_an_irregular_array_in_very_many_directions(seed):
    rng = np.random.default_rng(seed)
    positions = rng.uniform(-1.5, 1.5, (90, 3))
    assert_radiates(bf.Array(positions), positions, rng, 6000, 1e-5)


@pytest.mark.parametrize(("lattice", "neighbours"), [("square", 4), ("triangular", 6)])
def test_a_disc(lattice, neighbours):
    positions = bf.Disc(0.1, 0.014, lattice=lattice, wavelength=0.025).positions
    radii = np.linalg.norm(positions, axis=1)
    assert not positions[:, 0].any() and radii.min() == 0 and 0.095 < radii.max() <= 0.1
    assert np.isclose(radii, 0.014).sum() == neighbours
    assert KDTree(positions).query(positions, 2)[0][:, 1] == pytest.approx(0.014)


def test_a_triangular_panel():
    moved = bf.URA(4, 3, lattice="triangular").positions - bf.URA(4, 3).positions
    assert moved[:, 1] == pytest.approx(np.repeat([0, 0.25, 0, 0.25], 3)) and not moved[:, 2].any()


def test_named_elements():
    assert bf.elements.cosine(2)([60, 0, 120], [0, 60, 0]) == pytest.approx([0.25, 0.25, 0])
    gains = db(bf.elements.tr38901()([0, 32.5, 0, 180], [0, 0, 32.5, 0]) ** 2)
    assert gains == pytest.approx([8, 5, 5, -22])


def test_one_simulated_element_serves_a_face():
    def cell(ports):
        return bf.EmbeddedArray(THETA, PHI, Panel(1, ports).table()).facing("+z", up="-x")

    array = bf.Disc(3.2, element=cell(1))
    design = bf.design(array, [bf.Beam(20, elevation=5)], mask=bf.Mask(sidelobe_db=-25))
    at = np.linspace(10, 30, 9), np.linspace(0, 9, 9)
    factor = np.exp(2j * np.pi * vectors(*at) @ array.positions.T) @ design.excitations
    assert design.pattern(*at) == pytest.approx(Panel(1, 1).gain([1], *at) * abs(factor) ** 2, 1e-3)
    with pytest.raises(bf.SpecError, match="2 port"):
        bf.Disc(3.2, element=cell(2))


@given(SEEDS)
def test_a_circle_is_a_cone(seed):
    rng = np.random.default_rng(seed)
    centre, radius, at = np.ravel(directions(rng, 1)), rng.uniform(1, 90), directions(rng, 999)
    inside = vectors(*at) @ vectors(*centre) > np.cos(np.radians(radius))
    assert np.array_equal(bf.Circle(*centre, radius).region.contains(*at), inside)


@given(SEEDS, st.sampled_from([1, -1]))
def test_a_polygon_holds_what_matplotlibs_does(seed, way):
    rng = np.random.default_rng(seed)
    points = rng.uniform(10, 80, 9) * np.exp(2j * np.pi * (np.arange(9) + rng.random(9)) / 9)
    corners, at = np.column_stack([points.real, points.imag])[::way], directions(rng, 999)
    inside = Path(corners).contains_points(np.column_stack(at))
    assert np.array_equal(bf.Polygon(corners).region.contains(*at), inside)
