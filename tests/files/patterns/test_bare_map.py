import numpy as np

import fastbf as bf


def test_a_map_needs_no_more_heading_than_its_first_words(tmp_path):
    header = "0 180 19\n-180 180 37\nFrequencies 1\nFrequency 1e9"
    for n in range(2):
        np.savetxt(tmp_path / f"{n}.ffd", np.full((19 * 37, 4), 3.0), header=header, comments="")
    (tmp_path / "map.txt").write_text("Source Name\n0:1 0 0 0 0\n1:1 1 0 0.15 0\n")
    assert bf.read_array(tmp_path).ports == ("0:1", "1:1")
