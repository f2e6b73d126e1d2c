"""The few figures that `asv continuous` should watch."""

import time

import fastbf as bf

from .cases import SHAPES, SMALL


class Guard:
    """The fastest of many calls. Other work on the machine only ever adds time, so this is far
    steadier than a median.
    """

    params = ([(16, "50 degrees"), (128, "jammer"), (128, "110 degrees")],)
    param_names = ("case",)
    unit = "seconds"

    def track_fastest(self, case: tuple[int, str]) -> float:
        array, asked = bf.ULA(case[0]), SHAPES[case[1]]
        bf.design(array, **asked)
        fastest, end = 1.0, time.perf_counter() + (0.05 if SMALL else 15)
        while (began := time.perf_counter()) < end:
            bf.design(array, **asked)
            fastest = min(fastest, time.perf_counter() - began)
        return fastest
