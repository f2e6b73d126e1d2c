"""Many short Fourier transforms at once, one in each lane. It needs no library.

They are in single precision, whose rounding is far under the error of interpolating them.
"""

import math

from ..base.jit import inline, inner
from ..base.lanes import Lanes, imag, load, pair, real, repeat_single, store, transposed
from ..base.vectors import get
from ..records import WIDTH, Array, Transform

_SINE_OF_A_THIRD = math.sqrt(3) / 2


@inline
def _quarter_back(z: Lanes) -> Lanes:
    """−j·z."""
    return pair(imag(z), 0.0 - real(z))


@inline
def _butterflies(x: Array, radix: int, span: int, twiddles: Array) -> None:
    """Join each `radix` neighbouring transforms of length `span` into one."""
    groups, step = twiddles.shape[1] // (span * radix), span * WIDTH
    for j in range(span):
        once, twice = get(twiddles, j * groups), get(twiddles, 2 * j * groups * (radix > 2))
        thrice = get(twiddles, 3 * j * groups * (radix > 3))
        for group in range(groups):
            i = j * WIDTH + group * radix * step
            a, b = load(x, i), load(x, i + step) * once
            if radix == 2:
                store(x, i, a + b)
                store(x, i + step, a - b)
            elif radix == 3:
                c = load(x, i + 2 * step) * twice
                mean, odd = a - 0.5 * (b + c), _SINE_OF_A_THIRD * _quarter_back(b - c)
                store(x, i, a + (b + c))
                store(x, i + step, mean + odd)
                store(x, i + 2 * step, mean - odd)
            else:
                c, d = load(x, i + 2 * step) * twice, load(x, i + 3 * step) * thrice
                odd = _quarter_back(b - d)
                store(x, i, (a + c) + (b + d))
                store(x, i + step, (a - c) + odd)
                store(x, i + 2 * step, (a + c) - (b + d))
                store(x, i + 3 * step, (a - c) - odd)


@inline
def _four(lanes: Array, picks: Array, k: int) -> tuple[Lanes, ...]:
    a, b, c, d = picks[k], picks[k + 1], picks[k + 2], picks[k + 3]
    return load(lanes, a), load(lanes, b), load(lanes, c), load(lanes, d)


@inner
def transform(plan: Transform, source: Array, target: Array, lanes: Array) -> None:
    """Transform each column of one matrix into a row of another. Both are flat planes."""
    length = plan.twiddles.shape[1]
    for first in range(0, plan.columns, WIDTH):
        for i in range(0, length * WIDTH * (plan.slots.size < length), WIDTH):
            store(lanes, i, repeat_single(0j))
        for row in range(plan.slots.size):
            store(lanes, plan.slots[row], load(source, row * plan.source_stride + first))
        span = 1
        for radix in plan.radices:
            _butterflies(lanes, radix, span, plan.twiddles)
            span *= radix
        for part in range(2):
            found, out = lanes[part], target[part]
            for k in range(0, plan.picks.size, WIDTH):
                rows = transposed(_four(found, plan.picks, k) + _four(found, plan.picks, k + 4))
                for lane in range(WIDTH):
                    store(out, (first + lane) * plan.target_stride + k, rows[lane])
