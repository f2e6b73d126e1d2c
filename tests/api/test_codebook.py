import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import fastbf as bf

ARRAY = bf.ULA(24)
SPECS = [{"beams": [(centre - 5, centre + 5)]} for centre in range(-60, 61, 3)]


def singly(**options):
    return np.array([bf.design(ARRAY, **options, **spec).weights for spec in SPECS])


@pytest.mark.parametrize("workers", [None, 1, 3])
def test_equal_to_single_calls(workers):
    book = bf.design_many(ARRAY, iter(SPECS), workers=workers, power=2, nulls=[80])
    assert np.array_equal(book.weights, singly(power=2, nulls=[80]))
    assert np.array_equal(book.excitations, book.weights.conj())
    assert book[-1].beams == (bf.Beam((55, 65)),)
    assert np.array_equal(pickle.loads(pickle.dumps(book))[1:3].weights, book.weights[1:3])


def test_mixed_entries_keep_their_order():
    specs = [
        {"beams": [(0, 20)], "method": "accelerated"},
        SPECS[0],
        {"beams": [bf.Beam(3)], "hardware": bf.Hardware(phase_only=True)},
    ] * 9
    book = bf.design_many(ARRAY, specs, workers=2)
    assert np.array_equal(book.weights, [bf.design(ARRAY, **spec).weights for spec in specs])


def test_failures_lose_nothing_else():
    with pytest.raises(bf.CodebookError, match=r"entry 1: .*reversed") as caught:
        bf.design_many(ARRAY, [SPECS[0], {"beams": [(9, 1)]}, SPECS[1], {"beam": []}, 7])
    error = pickle.loads(pickle.dumps(caught.value))
    assert list(error.designs) == [0, 2]
    assert list(error.errors) == [1, 3, 4]
    assert "did you mean 'beams'" in str(error.errors[3])


def test_warnings_name_their_entry_and_progress_shows(capsys):
    with pytest.warns(bf.DesignWarning, match="entry 1: .*max_iter"):
        bf.design_many(ARRAY, [SPECS[0], {**SPECS[1], "max_iter": 1}], progress=True)
    assert "2/2" in capsys.readouterr().err


def test_processes():
    expected = singly()
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        assert np.array_equal(bf.design_many(ARRAY, SPECS, executor=pool).weights, expected)


def test_dask():
    from distributed import Client, LocalCluster

    expected = singly()
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, Client(cluster) as client:
        book = bf.design_many(ARRAY, SPECS, executor=client.get_executor())
    assert np.array_equal(book.weights, expected)
