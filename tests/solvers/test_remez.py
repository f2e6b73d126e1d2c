"""Masks on lines, against a linear programme that HiGHS solves."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import fastbf as bf
from fastbf.problem.limits import Role
from fastbf.solvers import choose
from tests.lines import ANGLES, built
from tests.support import db, mask_figures


def lowest_sidelobes(elements, beam, transition, ripple_db, element=np.ones_like):
    """On 48 points a beamwidth, so a little under the true optimum."""
    edges = np.sin(np.radians([beam[0] - transition, *beam, beam[1] + transition]))
    sines = np.append(np.linspace(-1, 1, 48 * elements), edges)
    main = (sines >= edges[1]) & (sines <= edges[2])
    side = (sines <= edges[0]) | (sines >= edges[3])
    angles = np.pi * np.outer(sines, np.arange(1, elements))
    power = np.column_stack([sines**0, np.cos(angles), np.sin(angles)])
    power *= element(np.degrees(np.arcsin(sines)))[:, None] ** 2
    power[side] *= 1e3
    rows = np.block([[power, -1.0 * side[:, None]], [-power, np.zeros((sines.size, 1))]])
    limits = np.append(~side, -(10 ** (-ripple_db / 10)) * main)
    return db(
        optimize.linprog(np.eye(2 * elements)[-1], rows, limits, bounds=(None,) * 2).fun / 1e3
    )


@settings(max_examples=12)
@given(st.integers(10, 24), st.integers(-35, 0), st.integers(25, 45), st.sampled_from([0.3, 1, 2]))
def test_the_optimum_and_its_bound(elements, left, width, ripple_db):
    beam, transition = (left, left + width), 170 / elements
    found = bf.design(bf.ULA(elements), [beam], mask=bf.Mask(transition, ripple_db=ripple_db))
    ripple, sidelobes, _ = mask_figures(found, beam, transition)
    best = lowest_sidelobes(elements, beam, transition, ripple_db)
    assert found.status == "optimal"
    assert ripple <= ripple_db
    assert best - 0.01 <= sidelobes <= best + 0.06
    assert sidelobes - found.gap_db <= best + 0.05


def test_a_mask_that_cannot_be_met_is_proved_so():
    best = lowest_sidelobes(16, (-20, 20), 10, 1)
    met = bf.design(bf.ULA(16), [(-20, 20)], mask=bf.Mask(10, ripple_db=1, sidelobe_db=best + 0.2))
    assert met.margin_db > 0
    with pytest.warns(bf.DesignWarning, match="short of"):
        missed = bf.design(
            met.array, met.beams, mask=bf.Mask(10, ripple_db=1, sidelobe_db=best - 1)
        )
    assert (met.status, missed.status) == ("optimal", "infeasible")


@pytest.mark.parametrize("elements", [128, 256, 512])
def test_long_lines(elements):
    beam, transition = (-12.0, 31.0), 250 / elements
    found = bf.design(bf.ULA(elements), [beam], mask=bf.Mask(transition, ripple_db=1))
    ripple, sidelobes, _ = mask_figures(found, beam, transition)
    (goal,) = found.record.check.levels(Role.GOAL)
    assert found.status == "optimal"
    assert ripple <= 1
    assert sidelobes == pytest.approx(goal.level_db, abs=0.02)


def test_the_general_solver_is_held_to_the_same_bound():
    asked = {"array": bf.ULA(16), "beams": [(-20, 20)], "mask": bf.Mask(10, ripple_db=1)}
    designs = bf.design(**asked), bf.design(**asked, history=True)
    bounds = [mask_figures(d, (-20, 20), 10)[1] - d.gap_db for d in designs]
    assert bounds[0] == pytest.approx(bounds[1], abs=0.01)


def true_figures(line, design, beam, transition):
    """The ripple and the highest sidelobe."""
    angles = np.append(ANGLES, [beam[0] - transition, *beam, beam[1] + transition])
    levels = line.gain_db(design.excitations, angles)
    main = levels[(angles >= beam[0]) & (angles <= beam[1])]
    side = levels[(angles <= beam[0] - transition) | (angles >= beam[1] + transition)]
    return np.ptp(main), side.max() - main.max()


@settings(max_examples=12)
@given(st.integers(12, 24), st.integers(-35, 0), st.integers(25, 45), st.sampled_from([0.5, 1]))
def test_an_element_pattern_and_channel_gains(elements, left, width, exponent):
    line = built(np.random.default_rng(elements), elements, failed=0, exponent=exponent)
    line = line._replace(table=0.15 + line.table)
    beam, transition = (left, left + width), 170 / elements
    found = bf.design(line.array(), [beam], mask=bf.Mask(transition, ripple_db=1))
    ripple, sidelobes = true_figures(line, found, beam, transition)
    best = lowest_sidelobes(elements, beam, transition, 1, line.element)
    assert found.status == "optimal" and ripple <= 1
    assert best - 0.01 <= sidelobes <= best + 0.06


@pytest.mark.parametrize("elements", [16, 33, 100])
@pytest.mark.parametrize("limits", [(1, None), (None, -30), (1, -28)])
def test_the_kernel_is_its_twin(elements, limits):
    mask = bf.Mask(190 / elements, ripple_db=limits[0], sidelobe_db=limits[1])
    asked = bf.ULA(elements), [(5, 40)], [bf.Null((-40, -30), depth_db=-50)]
    kernel, twin = (bf.design(*asked, mask=mask, backend=each) for each in ("auto", "numpy"))
    assert kernel.status == twin.status == "optimal" and twin.backend == "numpy"
    assert kernel.record.check.mask_goal_db == pytest.approx(
        twin.record.check.mask_goal_db, abs=0.003
    )
    assert kernel.gap_db == pytest.approx(twin.gap_db, abs=0.003)
    assert kernel.margin_db >= 0


@pytest.mark.parametrize("seed", range(6))
def test_failed_elements_are_held_as_well_as_by_the_general_solver(seed, monkeypatch):
    elements = 24 + 4 * seed
    line, beam, transition = built(np.random.default_rng(seed), elements), (10, 40), 200 / elements
    asked = {"array": line.array(), "beams": [beam], "mask": bf.Mask(transition, ripple_db=1)}
    with monkeypatch.context() as patch:
        patch.setattr(choose, "SOLVERS", ())
        general = bf.design(**asked, starts=4)
    monkeypatch.setattr(choose, "solve_general", None)
    found = bf.design(**asked)
    ripple, sidelobes = true_figures(line, found, beam, transition)
    assert ripple <= 1 and not found.weights[line.gains == 0].any()
    assert sidelobes <= true_figures(line, general, beam, transition)[1] + 0.05
    whole = bf.design(**{**asked, "array": bf.ULA(elements, element=line.element)})
    assert sidelobes - found.gap_db == pytest.approx(whole.record.check.mask_goal_db, abs=0.05)


@pytest.mark.parametrize("limits", [(None, -25), (None, -12), (1, -25), (3, -12)])
def test_failed_elements_under_the_other_masks(limits, monkeypatch):
    monkeypatch.setattr(choose, "solve_general", None)
    line, null = built(np.random.default_rng(0), 40), bf.Null((-50, -45), depth_db=-45)
    mask = bf.Mask(5, ripple_db=limits[0], sidelobe_db=limits[1])
    found = bf.design(line.array(), [(0, 30)], [null], mask=mask)
    ripple, sidelobes = true_figures(line, found, (0, 30), 5)
    assert (
        ripple < 0.5
        and sidelobes <= limits[1]
        and line.highest_db(found.excitations, -50, -45) <= -45
    )


def test_a_pencil_beam_beside_a_sector_is_checked_for_where_it_peaks():
    with pytest.warns(bf.DesignWarning, match="the beam at -2° peaks at"):
        bf.design(bf.ULA(13), [(24, 43), bf.Beam(-2)], mask=bf.Mask(25.7, ripple_db=3))
