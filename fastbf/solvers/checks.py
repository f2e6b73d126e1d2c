"""What the solvers for masks and hardware limits refuse."""

from ..base.errors import SpecError
from ..base.sizes import MAX_CONSTRAINED_ELEMENTS
from ..problem.scene import Scene
from ..request.options import Options


def check_limited(scene: Scene, options: Options) -> None:
    if options.method != "auto":
        raise SpecError(
            f"method {options.method!r} fits free weights by least squares: with a mask, "
            "hardware limits or a difference beam, choose method 'auto'"
        )
    if options.backend in ("toeplitz", "fft"):
        raise SpecError(
            f"backend {options.backend!r} fits free weights by least squares: with a mask, "
            "hardware limits or a difference beam, choose backend 'auto'"
        )
    if scene.working > MAX_CONSTRAINED_ELEMENTS:
        raise SpecError(
            f"{scene.working:,} elements are past the limit for a mask or hardware limits: "
            f"use at most {MAX_CONSTRAINED_ELEMENTS:,}"
        )
