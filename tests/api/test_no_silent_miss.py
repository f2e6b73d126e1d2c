"""Any request gives what was asked for, or a warning, and figures that are true."""

import os

import numpy as np
import pytest

from tests.survey import KINDS, faults_of, sector

REQUESTS = int(os.environ.get("FASTBF_RANDOM_REQUESTS", 15))


@pytest.mark.parametrize("kind", KINDS)
def test_a_beam_is_right_or_says_so(kind):
    found = {seed: faults_of(kind(np.random.default_rng(seed))) for seed in range(REQUESTS)}
    assert not {seed: faults for seed, (faults, _) in found.items() if faults}
    assert np.mean([bool(said) for _, said in found.values()]) <= 0.27


def test_the_judge_notices_a_mirrored_beam():
    case = sector(np.random.default_rng(0))
    true_gain = case.gain
    case.gain = lambda excitations, *rest: true_gain(excitations.conj(), *rest)
    assert faults_of(case)[0]
