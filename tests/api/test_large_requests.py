"""Under a cap of 4 GB, a large request is refused before it allocates, or shows its progress."""

import sys

import pytest

import fastbf as bf
from fastbf.cli import progress
from fastbf.cli.main import run
from tests.support import python

CAPPED = """
import resource, tracemalloc
import fastbf as bf
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
tracemalloc.start()
try:
    {call}
except bf.SpecError as error:
    print(error)
assert tracemalloc.get_traced_memory()[1] < 4e8
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
@pytest.mark.parametrize(
    "call",
    [
        "bf.design(bf.ULA(100).without(1), [(-30, 30)], grid=bf.Grid.angle(1897152))",
        "bf.design(bf.ULA(4000).without(1), [(-30, 30)], grid=bf.Grid.angle(2**20))",
        "bf.design(bf.UCA(4000, 20), [bf.Beam((-60, 60), elevation=(-40, 40))])",
    ],
)
def test_refused_with_a_remedy(call):
    message = python(CAPPED.format(call=call)).stdout
    assert "past the limit" in message
    assert ": use " in message


def test_extent_is_from_end_to_end():
    with pytest.raises(bf.SpecError, match="wavelengths"):
        bf.Array([0, 1e5, -1e5])


def test_a_long_design_shows_its_steps(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_INTERVAL", 0.01)
    line = "design --elements 96 --beam -15:15 --transition 3 --ripple-db 1 --phase-only"
    run(line.split())
    out, err = capsys.readouterr()
    assert "progress: 0 s, step" in err
    assert "progress" not in out
