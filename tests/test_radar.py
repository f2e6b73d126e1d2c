import numpy as np
import pytest

import fastbf as bf
from fastbf.paper.experiments import SCAN, jammer, scene_spectrum


@pytest.mark.parametrize("elements", [16, 128])
def test_the_notch_uncovers_the_targets(elements):
    def hits(weight):
        beam = jammer(elements, weight)
        found = (bf.radar.find_targets(SCAN, scene_spectrum(beam, seed), 2) for seed in range(100))
        return sum(np.abs(np.sort(angles) - [-32, 27]).max() <= 1 for angles in found)

    assert hits(1000) >= 95
    assert hits(1) <= 5


def test_samples_built_by_hand():
    array = bf.ULA(16)
    spectrum = bf.radar.bartlett(array, np.outer(array.steering(27), [1, 1j, -1]), SCAN)
    assert bf.radar.find_targets(SCAN, spectrum, 1) == pytest.approx([27])
    assert spectrum.max() == pytest.approx(16)


def test_echo_is_the_steering_vector_in_noise_of_the_stated_power():
    array, receiver = bf.ULA(8), bf.ULA(5)
    weights = bf.max_gain(array, 27, power=2).weights
    samples = bf.radar.echo(
        array, weights, [27], [0.5j], snr_db=10, snapshots=20_000, receiver=receiver
    )
    assert samples.mean(axis=1) == pytest.approx(0.5j * 4 * receiver.steering(27), abs=0.02)
    assert samples.var(axis=1) == pytest.approx(0.2, rel=0.05)


def test_peaks_on_plateaus_ends_and_the_seam():
    assert bf.radar.find_targets(range(8), [3, 1, 2, 2, 5, 5, 0, 1], 3).tolist() == [4, 0, 7]
    circle = np.arange(-180, 180, 30)
    with pytest.warns(bf.DesignWarning, match="1 peaks"):
        assert bf.radar.find_targets(circle, 1 - np.cos(np.radians(circle)), 2).tolist() == [-180]


def test_bad_shapes():
    with pytest.raises(bf.SpecError, match="snapshots"):
        bf.radar.bartlett(bf.ULA(4), np.ones((3, 4)), SCAN)
    with pytest.raises(bf.SpecError, match="every target"):
        bf.radar.echo(bf.ULA(4), np.ones(4), [1, 2], [1], snr_db=0)
