"""Ordinary requests on which a least-squares fit or a default grid could go astray."""

import warnings

import numpy as np
import pytest

import fastbf as bf
from tests.support import db, radiated
from tests.survey import toward

PHASES = bf.Hardware(phase_only=True)


def gain_db(design, azimuth, elevation=0):
    turns = toward(azimuth, elevation) @ design.array.positions.T / design.array.wavelength
    return db(np.abs(np.exp(2j * np.pi * turns) @ design.excitations) ** 2)


def mast(size, spacing):
    return bf.Array(np.outer(np.arange(size), [0, 0, spacing]))


def test_a_null_between_two_beams_under_a_mask():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        design = bf.design(bf.ULA(32), [(10, 14), (18, 22)], [16], mask=bf.Mask(5, sidelobe_db=-25))
    assert gain_db(design, 16) < gain_db(design, np.linspace(10, 22, 500)).max() - 40


def test_a_null_that_is_relaxed_warns():
    with pytest.warns(bf.DesignWarning, match="is relaxed"):
        bf.design(bf.ULA(32), [(-15, 15)], [(16, 20)], mask=bf.Mask(6, ripple_db=0.5))


def test_a_phase_only_panel_has_no_hole():
    design = bf.design(bf.URA(4, 4), [bf.Beam((-60, 60), elevation=(-30, 30))], hardware=PHASES)
    floor = gain_db(
        design, *np.meshgrid(np.linspace(-60, 60, 481), np.linspace(-30, 30, 241))
    ).min()
    assert floor > -5.3
    assert design.metrics.min_gain_db == pytest.approx(floor, abs=0.1)


def test_two_bits_leave_no_hole():
    hardware, angles = bf.Hardware(phase_only=True, phase_bits=2), np.linspace(-60, 60, 6001)
    designs = (bf.design(bf.ULA(32), [(-60, 60)], hardware=hardware, seed=n) for n in range(7))
    floors = [gain_db(design, angles).min() for design in designs]
    assert min(floors) > -14 and np.mean(floors) > -8.5


def test_a_beam_at_the_zenith():
    x, y = np.divmod(np.arange(16), 4)
    design = bf.design(bf.Array(np.column_stack([x, y, 0 * x]) * 0.37), [bf.Beam(0, elevation=90)])
    assert gain_db(design, 0, 90) == pytest.approx(db(16), abs=0.01)
    assert design.metrics.peak_elevation == pytest.approx(90, abs=0.1)


@pytest.mark.parametrize("sector", [(60, 90), (60, 120), (-120, -60)])
def test_endfire_on_a_short_line(sector):
    design = bf.design(bf.ULA(4, 0.25), [sector])
    assert gain_db(design, np.linspace(*sector, 601)).max() > 5


def test_a_quasi_omnidirectional_beam():
    design = bf.design(bf.ULA(16), [(-90, 90)], hardware=PHASES, mask=bf.Mask(5, ripple_db=6))
    assert np.ptp(gain_db(design, np.linspace(-90, 90, 9001))) < 5.5


def test_a_mast_with_downtilt():
    design = bf.design(mast(12, 0.5), [bf.Beam((0, 360), elevation=(-15, -5))])
    elevations = np.linspace(-90, 90, 1801)
    levels = gain_db(design, 200, elevations)
    assert elevations[levels.argmax()] == pytest.approx(-10, abs=1)
    assert levels.max() > 10


@pytest.mark.parametrize("near", [3, 4])
@pytest.mark.parametrize("far", [[0, 73, 0], [73, 0, 0], [40, 40, 46]])
def test_one_element_far_away(near, far):
    array = bf.Array([*[[0, 0, 0], [0, 0.5, 0], [0.5, 0, 0.2], [0, 0.3, 0.6]][:near], far])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        design = bf.max_gain(array, 10)
    assert gain_db(design, 10) == pytest.approx(db(near + 1), abs=0.005)


def test_the_longest_line_on_its_default_grid():
    design = bf.design(bf.ULA(16_384), [(-12, 12)])
    inner, outer = radiated(design.excitations, [[-11, 0, 7.3], [-13, 20, 60]])
    assert np.ptp(db(inner)) < 0.5
    assert db(outer.max() / inner.min()) < -30


def test_the_grating_lobe_of_a_mast_is_named():
    assert np.degrees(np.arcsin(1 - np.sin(np.radians(10)))) == pytest.approx(55.7, abs=0.05)
    with pytest.warns(bf.DesignWarning, match="grating lobe.* 56°"):
        bf.design(mast(8, 1), [bf.Beam(0, elevation=-10)])


def test_nulls_on_a_tiny_ring():
    nulls = [bf.Null(angle, depth_db=-40) for angle in (90, 180)]
    with pytest.warns(bf.DesignWarning, match="wavelengths across|gain of only"):
        design = bf.design(bf.UCA(6, 0.01, wavelength=0.34), [(-20, 20)], nulls)
    assert gain_db(design, [90, 180]).max() < gain_db(design, np.arange(360)).max() - 40


@pytest.mark.parametrize("grid", [None, bf.Grid.angle(301)])
@pytest.mark.parametrize("sector", [(10, 40), (20.03, 20.09), (-60, 60)])
def test_figures_are_those_of_the_sector_as_given(sector, grid):
    design = bf.design(bf.ULA(32), [sector], grid=grid)
    levels = gain_db(design, np.linspace(*sector, 9001))
    assert design.metrics.min_gain_db == pytest.approx(levels.min(), abs=0.02)
    assert design.metrics.ripple_db == pytest.approx(np.ptp(levels), abs=0.02)


@pytest.mark.parametrize(
    ("array", "beams", "null"),
    [
        (bf.ULA(6, 0.4), [(-60, -38), bf.Beam(55)], 11),
        (bf.UCA(9), [(9, 43), bf.Beam(142, level_db=-6)], (-47, -38)),
    ],
)
def test_a_beam_on_a_plateau_is_lifted_or_warned_of(array, beams, null):
    with pytest.warns(bf.DesignWarning, match="does not stand out|peaks at"):
        bf.design(array, beams, [null], method="accelerated")
    angles = beams[1].azimuth + np.linspace(-15, 15, 301)
    levels = gain_db(bf.design(array, beams, [null]), angles)
    assert angles[levels.argmax()] == pytest.approx(beams[1].azimuth, abs=1.5)
