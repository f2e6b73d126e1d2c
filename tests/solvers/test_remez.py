"""Masks on whole lines, against a linear programme that HiGHS solves."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import fastbf as bf
from fastbf.problem.limits import Role
from tests.support import db, mask_figures


def lowest_sidelobes(elements, beam, transition, ripple_db):
    """On 48 points a beamwidth, so a little under the true optimum."""
    edges = np.sin(np.radians([beam[0] - transition, *beam, beam[1] + transition]))
    sines = np.append(np.linspace(-1, 1, 48 * elements), edges)
    main = (sines >= edges[1]) & (sines <= edges[2])
    side = (sines <= edges[0]) | (sines >= edges[3])
    angles = np.pi * np.outer(sines, np.arange(1, elements))
    power = np.column_stack([sines**0, np.cos(angles), np.sin(angles)])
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
