"""Codebooks that cover a region."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastbf as bf
from tests.faces import vectors
from tests.support import db, radiated

SECTOR = np.linspace(-60, 60, 12001)


def best_db(book, azimuth, elevation, exponent=0.0):
    toward = vectors(azimuth, elevation)
    fields = np.exp(2j * np.pi * toward @ book[0].array.positions.T) @ book.excitations.T
    return db(np.abs(fields).max(axis=-1) ** 2 * toward[..., 0] ** (2 * exponent))


def test_sixteen_phase_only_beams_cover_a_cell():
    face, cell = bf.URA(8, 16, element=bf.elements.cosine(0.5)), ((-60, 60), (-15, 15))
    region = bf.Beam(cell[0], elevation=cell[1])
    book = bf.cover(face, region, 16, hardware=bf.Hardware(phase_only=True))
    assert len(book) == 16 and np.allclose(np.abs(book.weights), 128**-0.5)
    least = best_db(book, *np.meshgrid(SECTOR[::25], np.linspace(-15, 15, 121)), 0.5).min()
    assert least > 11.7
    assert least - 0.15 < book.coverage(region).min_gain_db <= least + 1e-6


def test_the_beams_of_a_line_have_equal_least_gains():
    book = bf.cover(bf.ULA(24, element=bf.elements.cosine(1)), (-60, 60), 7)
    assert np.ptp([design.metrics.min_gain_db for design in book]) < 0.15
    edges = np.array([design.beams[0].azimuth for design in book])
    assert np.allclose(edges[1:, 0], edges[:-1, 1]) and (edges[0, 0], edges[-1, 1]) == (-60, 60)


def test_many_beams_are_as_good_as_steered_ones():
    book = bf.cover(bf.ULA(8), (-60, 60), 16)
    phase = np.pi / 2 * np.sin(np.radians(60)) / 16
    crossover = db(8 * (np.sin(8 * phase) / (8 * np.sin(phase))) ** 2)
    assert book.coverage((-60, 60)).min_gain_db == pytest.approx(crossover, abs=0.06)


@pytest.mark.parametrize(
    "region", [bf.Circle(0, 10, 30), bf.Polygon([(-40, -10), (40, -10), (0, 40)])], ids=repr
)
def test_an_area_is_covered_to_its_outline(region):
    book = bf.cover(bf.URA(8, 8), region, 6)
    promised = min(design.metrics.min_gain_db for design in book)
    assert book.coverage(region).min_gain_db > max(promised - 0.1, 10.3)


def test_a_ring_is_covered_through_its_seam():
    book = bf.cover(bf.UCA(12), (120, -120), 3)
    assert best_db(book, np.linspace(120, 240, 481), 0).min() > 4
    assert book.coverage((120, -120)).min_gain_db > 4


def test_limits_hold_in_every_beam_and_any_pool_gives_the_same(capsys):
    request, notch = (bf.ULA(16), (-30, 30), 3), [bf.Null((50, 60), depth_db=-40)]
    book = bf.cover(*request, nulls=notch, workers=1)
    assert all(design.metrics.null_depth_db <= -40 for design in book)
    with ThreadPoolExecutor(2) as pool:
        assert np.allclose(bf.cover(*request, nulls=notch, executor=pool).weights, book.weights)


def test_the_coverage_of_any_codebook():
    book = bf.design_many(bf.ULA(16), [{"beams": [bf.Beam(a)]} for a in range(-55, 56, 10)])
    best = db(np.max([radiated(x, SECTOR) for x in book.excitations], axis=0))
    coverage = book.coverage((-60, 60))
    assert coverage.min_gain_db == pytest.approx(best.min(), abs=0.02)
    shares = [0, 5, 50, 95]
    assert np.allclose(coverage.percentile(shares), np.percentile(best, shares), atol=0.1)
    assert len(coverage.plot().figure.axes) >= 2


def test_percentiles_are_by_solid_angle():
    lone = bf.ULA(1, element=lambda azimuth, elevation: 2 + np.sin(np.radians(elevation)))
    book = bf.Codebook([bf.max_gain(lone, 0, elevation=80)])
    coverage = book.coverage(bf.Beam((-20, 20), elevation=(0, 80)))
    median = (2 + np.sin(np.radians(80)) / 2) ** 2
    assert coverage.percentile(50) == pytest.approx(db(median), abs=0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(((-60, 60), 0), "beams"), (((-60, 60), 10**6), "4,?096"), (("wide", 4), "wide")],
)
def test_bad_covers(arguments, message):
    with pytest.raises(bf.SpecError, match=message):
        bf.cover(bf.ULA(8), *arguments)


def test_the_command(command, tmp_path):
    rows = (f"{n},0,{n * 22.5 + (-1) ** n}" for n in range(16))
    (tmp_path / "bench.csv").write_text("\n".join(["Word,Gain (dB),Phase (deg)", *rows]))
    status, out, errors = command(
        "codebook --rows 4 --columns 8 --cover -60:60/-15:15 --beams 4 --states bench.csv "
        "--output beams.csv --plot coverage.png"
    )
    assert status == 0, errors
    assert "Coverage" in out and (tmp_path / "coverage.png").stat().st_size
    assert "word_code" in (tmp_path / "beams.csv").read_text()
