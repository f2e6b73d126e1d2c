import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastbf as bf
from tests.support import BEAMS, NOTCH, cost_of, db, inside, line_rows

quiet = pytest.mark.filterwarnings("ignore::fastbf.DesignWarning")


@st.composite
def lines(draw):
    """An array, beams, nulls and a grid."""
    edges = sorted(
        draw(
            st.lists(
                st.sampled_from([-90, 90, *range(-87, 88, 3)]), min_size=6, max_size=6, unique=True
            )
        )
    )
    sectors = draw(st.permutations(list(zip(edges[::2], edges[1::2], strict=True))))
    weight = 10.0 ** draw(st.integers(0, 8))
    nulls = [bf.Null(sector, weight=weight) for sector in sectors[2 : 2 + draw(st.integers(0, 1))]]
    array = bf.ULA(draw(st.integers(2, 48)), draw(st.sampled_from([0.5, 0.55, 0.64, 0.8, 0.9])))
    return (
        array,
        sectors[: draw(st.integers(1, 2))],
        nulls,
        draw(st.sampled_from([bf.Grid.angle(512), bf.Grid.sine(512)])),
    )


@quiet
@settings(max_examples=60)
@given(lines())
def test_kernels_agree_with_the_reference(case):
    *request, grid = case
    reference = bf.design(*request, grid=grid, method="accelerated", backend="numpy", power=3)
    for backend in ["toeplitz", "dense"] + ["fft"] * (grid == bf.Grid.sine(512)):
        result = bf.design(*request, grid=grid, method="accelerated", backend=backend, power=3)
        assert result.cost == pytest.approx(reference.cost, rel=1e-7)
        assert np.linalg.norm(result.weights) ** 2 == pytest.approx(3, rel=1e-12)
        own = bf.design(*request, grid=grid, backend=backend)  # it leaves grating lobes alone
        assert own.objective <= own.record.fit.objective(reference.weights) * (1 + 1e-5)
    assert reference.lower_bound <= reference.cost


@quiet
@given(lines(), st.sampled_from(["numba", "numpy"]))
def test_algorithm_2_never_rises(case, backend):
    *request, grid = case
    result = bf.design(
        *request, grid=grid, method="projected", backend=backend, history=True, max_iter=300
    )
    assert result.history.shape == (result.iterations,)
    assert np.diff(result.history).max(initial=0) <= 1e-7 * result.history[0]
    assert result.history[-1] == pytest.approx(result.cost, rel=1e-6)


def random_line(seed):
    rng = np.random.default_rng(seed)
    beams, nulls = rng.integers(1, 5), rng.integers(0, 4)
    edges = np.sort(rng.choice(np.arange(-88, 89, 1.3), 2 * (beams + nulls), replace=False))
    sectors = rng.permutation(edges.reshape(-1, 2))
    return bf.ULA(int(rng.integers(4, 257))), sectors[:beams], sectors[beams:]


@quiet
@pytest.mark.parametrize("seeds", np.arange(200).reshape(4, -1).tolist())
def test_the_default_method_and_its_certificate(seeds):
    for seed in seeds:
        request = random_line(seed)
        # The dense path shares no set-up with the default one, and is the reference's equal above.
        reference, result = (
            bf.design(*request, method="accelerated", backend="dense"),
            bf.design(*request),
        )
        assert result.cost <= reference.cost * (1 + 1e-5), seed
        assert result.cost * 0.999 <= result.lower_bound <= reference.cost * (1 + 1e-9), seed


def test_cost_by_its_definition():
    angles = np.linspace(-90, 90, 1024)
    a = np.vstack(
        [
            line_rows(16, angles) * np.where(inside(angles, NOTCH), 30, 1)[:, None],
            7 * line_rows(16, [60]),
        ]
    )
    b = np.append(inside(angles, BEAMS), 0)
    result = bf.design(
        bf.ULA(16), BEAMS, [bf.Null(NOTCH[0], weight=30), bf.Null(60, weight=7)], loading=0.01
    )
    assert result.cost == pytest.approx(cost_of(a, b, result.weights))
    loaded = np.vstack([a, np.sqrt(0.01 * 1024) * np.eye(16)]), np.append(b, np.zeros(16))
    assert result.objective == pytest.approx(cost_of(*loaded, result.weights))
    assert result.objective == pytest.approx(bf.solve(*loaded, backend="numpy").cost, rel=1e-6)


def test_the_path_is_chosen():
    sine = bf.Grid.sine(4096)
    assert bf.design(bf.ULA(512), [(-50, 50)], grid=sine).backend == "fft"
    assert bf.design(bf.ULA(512), [(-1, 1)], grid=sine).backend == "toeplitz"
    assert bf.design(bf.ULA(32), BEAMS, [bf.Null(NOTCH[0], weight=1e8)]).backend == "dense"


def test_large_arrays_reach_their_bound():
    result = bf.design(bf.ULA(1024), BEAMS, NOTCH)
    assert len(result.grid) == 8192
    assert result.cost == pytest.approx(1.84718, rel=1e-5)
    assert result.lower_bound > 0.999 * result.cost


def test_a_tracker_stays_optimal_and_smooth():
    array = bf.ULA(128)
    last = bf.design(array, BEAMS, NOTCH)
    for frame in range(1, 101):
        nulls = [(frame / 10 - 5, frame / 10 + 5)]
        result = bf.design(array, BEAMS, nulls, start=last)
        assert result.cost <= bf.design(array, BEAMS, nulls, method="accelerated").cost * (1 + 1e-5)
        assert result.iterations < 12
        assert np.linalg.norm(result.weights - last.weights) < 0.3
        last = result


@pytest.mark.parametrize("array", [bf.ULA(16), bf.ULA(16).without(4)])
def test_a_start_keeps_its_phase_and_is_not_changed(array):
    start = (
        bf.design(array, BEAMS).weights[::-1].conj() * 1j
        if array.active.all()
        else bf.design(array, BEAMS).weights * 1j
    )
    before = start.copy()
    assert bf.design(array, BEAMS, start=start).weights == pytest.approx(start, abs=1e-3)
    assert np.array_equal(start, before)


def test_a_start_on_a_saddle_is_left():
    assert bf.design(
        bf.ULA(16), [(-25, 25)], start=np.sinc(0.42 * (np.arange(16) - 7.5))
    ).cost == pytest.approx(7.8596, abs=1e-4)


@pytest.mark.parametrize(
    ("array", "beam", "one_start", "best", "bound"),
    [
        (bf.ULA(16).without(3, 7), (-25, 25), 23.8856, 8.0713, 7.8596),
        (bf.ULA(16).without(5), (-25, 25), 19.7932, 7.8684, 7.8596),
        (bf.ULA(32).without(4, 13, 14, 27), (-10, 40), 6.5762, 4.1877, 4.0204),
        (bf.UCA(24), (160, -160), 6.6894, 5.4638, 5.4638),
    ],
)
def test_local_minima(array, beam, one_start, best, bound):
    assert bf.design(array, [beam], method="accelerated").cost == pytest.approx(one_start, abs=1e-4)
    for seed in range(3):
        result = bf.design(array, [beam], seed=seed)
        assert result.cost <= 1.01 * best
        assert not result.weights[~array.active].any()
    assert result.lower_bound == pytest.approx(bound, rel=0.001)
    plain = bf.design(array, [beam], backend="numpy")
    assert plain.cost < 1.1 * best
    assert plain.lower_bound == pytest.approx(bound, rel=0.001)


@pytest.mark.parametrize("elements", [16, 32, 64, 128])
def test_loading_keeps_the_gain(elements):
    narrow = bf.Grid(np.linspace(-60, 60, 1024))
    for spacing, grid in [(d, None) for d in (0.25, 0.3, 0.35, 0.4, 0.45, 0.48, 0.5)] + [
        (0.5, narrow)
    ]:
        array = bf.ULA(elements, spacing)
        result = bf.design(array, [(-25, 25)], grid=grid)
        assert db(result.pattern(np.linspace(-25, 25, 301)).mean()) >= 3
        assert result.loading == 0 or (spacing, grid) != (0.5, None)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("fastbf.api.calls.warn", lambda note: None)
            assert result.cost <= 1.6 * bf.design(array, [(-25, 25)], grid=grid, loading=0).cost


@pytest.mark.parametrize(("beam", "nulls"), [((0, 360), []), ((30, 330), [(-10, 10)])])
def test_a_wide_beam_on_a_ring_stays_on_the_horizon(beam, nulls):
    assert db(bf.design(bf.UCA(24), [beam], nulls).pattern(np.arange(40, 320)).mean()) > -1.5


@pytest.mark.parametrize("weight", [1, 1e3, 3e4, 1e5, 3e5])
def test_tol_turns_thinning_off_at_any_null_weight(weight):
    def weights(**options):
        nulls = [bf.Null((60, 70), weight=weight)]
        result = bf.design(bf.ULA(12), [(-25, 25)], nulls, **options)
        assert result.backend == "toeplitz"
        return result.weights

    # A history is of the whole grid's cost, so a run that keeps one is never thinned.
    assert np.array_equal(weights(tol=1e-6), weights(tol=1e-6, history=True))
    assert not np.array_equal(weights(), weights(history=True))
