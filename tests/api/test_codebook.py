import os
import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_all_start_methods, get_context

import numpy as np
import pytest

import fastbf as bf
from tests.support import python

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


@pytest.fixture(scope="module", params=["processes", "dask"])
def executor(request):
    if request.param == "processes":
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            yield pool
        return
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, Client(cluster) as client:
        yield client


def test_other_processes(executor):
    assert np.array_equal(bf.design_many(ARRAY, SPECS, executor=executor).weights, singly())
    if hasattr(executor, "get_executor"):
        book = bf.design_many(ARRAY, SPECS, executor=executor.get_executor())
        assert np.array_equal(book.weights, singly())


@pytest.mark.parametrize("executor", ["dask"], indirect=True)
def test_dask_gets_the_antenna_once_for_each_worker(executor, monkeypatch):
    from distributed.comm.tcp import TCP

    from tests.antennas import PHI, THETA, Panel

    array = bf.EmbeddedArray(THETA, PHI, Panel(4, 8).table(), frequency=3e9).facing("+z", "-x")
    sent, write = [], TCP.write

    async def counting(*arguments, **options):
        sent.append(await write(*arguments, **options))
        return sent[-1]

    monkeypatch.setattr(TCP, "write", counting)  # in this process: the client and the scheduler
    specs = [{"beams": [(n / 4, n / 4 + 20)]} for n in range(40)]
    for each in executor, executor.get_executor():
        sent.clear()
        book = bf.design_many(array, specs, executor=each)
        assert array.fields.nbytes < sum(sent) < 3.5 * array.fields.nbytes
    assert np.allclose(book[7].weights, bf.design(array, **specs[7]).weights)


def test_functions_travel_as_they_are(executor):
    array = bf.ULA(12, element=lambda azimuth, elevation: np.cos(np.radians(azimuth)) ** 2)
    specs = [{"beams": [bf.Beam((n, 40), level_db=lambda a: np.sin(a / 3))]} for n in range(4)]
    nulls = [bf.Null(-33.33, depth_db=-50)]
    book = bf.design_many(array, specs, executor=executor, nulls=nulls)
    expected = [bf.design(array, nulls=nulls, **spec).weights for spec in specs]
    assert np.allclose(book.weights, expected, rtol=0, atol=1e-12)


def test_errors_are_the_same_on_every_route(executor):
    specs = [SPECS[0], {"beams": [bf.Beam((0, 30), level_db=lambda a: a * np.nan)]}]
    messages = set()
    for route in None, executor:
        with pytest.raises(bf.CodebookError) as caught:
            bf.design_many(ARRAY, specs, executor=route)
        assert list(caught.value.designs) == [0]
        messages.add(str(caught.value.errors[1]))
    assert len(messages) == 1


def test_a_broken_pool_keeps_what_was_finished():
    parent = os.getpid()

    def fatal(azimuth):
        return 0 * azimuth if os.getpid() == parent else os._exit(1)

    specs = [*SPECS * 20, {"beams": [bf.Beam((0, 30), level_db=fatal)]}]
    pool = ProcessPoolExecutor(1, mp_context=get_context("spawn"))
    with pool, pytest.raises(bf.CodebookError) as caught:
        bf.design_many(ARRAY, specs, executor=pool)
    assert len(specs) - 1 in caught.value.errors
    assert len(caught.value.designs) + len(caught.value.errors) == len(specs)
    assert np.array_equal(caught.value.designs[0].weights, singly()[0])


@pytest.mark.skipif("fork" not in get_all_start_methods(), reason="needs fork")
def test_forked_workers_collect_garbage():
    python("""
import gc, multiprocessing, fastbf as bf
from concurrent.futures import ProcessPoolExecutor
with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("fork")) as pool:
    bf.design_many(bf.ULA(8), [{"beams": [(0, 20)]}] * 600, executor=pool)
    assert pool.submit(gc.isenabled).result() and gc.isenabled()
""")
