"""Free weights on uniform lines."""

import functools

import fastbf as bf

from .cases import JAMMER, SHAPES, grid_of, moving_notch, sizes


class Default:
    params = (sizes(8, 16, 32, 128, 512, 1024, 4096), list(SHAPES), ["angle", "sine"])
    param_names = ("elements", "beams", "grid")

    def setup(self, elements: int, shape: str, grid: str) -> None:
        asked = {**SHAPES[shape], "grid": grid_of(grid, elements)}
        self.call = functools.partial(bf.design, bf.ULA(elements), **asked)
        self.call()

    def time_design(self, *_: object) -> None:
        self.call()

    def peakmem_design(self, *_: object) -> None:
        self.call()


class Methods:
    params = (
        sizes(16, 64),
        ["auto", "alternating", "projected", "accelerated"],
        ["numba", "numpy"],
    )
    param_names = ("elements", "method", "backend")

    def setup(self, elements: int, method: str, backend: str) -> None:
        self.call = functools.partial(
            bf.design, bf.ULA(elements), **JAMMER, method=method, backend=backend
        )
        self.call()

    def time_design(self, *_: object) -> None:
        self.call()


class Paths:
    params = (sizes(32, 512), ["toeplitz", "fft", "dense"])
    param_names = ("elements", "backend")

    def setup(self, elements: int, backend: str) -> None:
        asked = {"grid": grid_of("sine", elements), "backend": backend}
        self.call = functools.partial(bf.design, bf.ULA(elements), [(-50, 50)], **asked)
        self.call()

    def time_design(self, *_: object) -> None:
        self.call()


class Tracker:
    params = sizes(16, 128)
    param_names = ("elements",)

    def setup(self, elements: int) -> None:
        self.first = bf.design(bf.ULA(elements), **JAMMER)

    def time_100_frames(self, _: int) -> None:
        beam = self.first
        for frame in range(1, 101):
            beam = bf.design(beam.array, JAMMER["beams"], moving_notch(frame), start=beam)


class Codebook:
    params = (sizes(100, 10_000), [1, 2])
    param_names = ("beams", "workers")

    def setup(self, beams: int, _: int) -> None:
        self.array = bf.ULA(64)
        self.specs = [
            {"beams": [(120 * n / beams - 65, 120 * n / beams - 55)]} for n in range(beams)
        ]
        bf.design_many(self.array, self.specs[:2])

    def time_design_many(self, _: int, workers: int) -> None:
        bf.design_many(self.array, self.specs, workers=workers)
