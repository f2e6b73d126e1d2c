"""The convex relaxation: Algorithm 3 with several columns, and row norms for magnitudes."""

from ..base.jit import entry
from ..base.lanes import load, repeat, sqrt, store, total
from ..base.vectors import TINY, along, from_planes, get, power, put, zeros
from ..operators.operator import project
from ..records import WIDTH, Array, Dense


@entry
def relax(
    operator: Dense, target: Array, z: Array, tolerance: float, max_iter: int, stop: Array
) -> None:
    """Maximise tr(Z·Pᵀ·Zᴴ) in place, over Z of shape (columns, K) with norms `target`."""
    columns, points = z.shape
    work = zeros(6 * columns + 1, points)
    current, ahead, field = work[: 2 * columns], work[2 * columns :], work[4 * columns :]
    magnitudes = work[6 * columns]
    limit = 0.0
    for i in range(points):
        magnitudes[i] = target[i]
        limit += (tolerance * target[i]) ** 2
        for c in range(columns):
            put(ahead[2 * c : 2 * c + 2], i, z[c, i])
            put(current[2 * c : 2 * c + 2], i, get(ahead[2 * c : 2 * c + 2], i))
    for k in range(1, max_iter + 1):
        for c in range(0, 2 * columns, 2):
            project(operator, ahead[c : c + 2], field[c : c + 2])
        change, slope = repeat(0.0), repeat(0.0)
        for i in range(0, magnitudes.size, WIDTH):
            size = repeat(TINY)
            for c in range(0, 2 * columns, 2):
                size += power(load(field[c : c + 2], i))
            scale = load(magnitudes, i) / sqrt(size)
            for c in range(0, 2 * columns, 2):
                new = load(field[c : c + 2], i) * scale
                step = new - load(current[c : c + 2], i)
                change += power(step)
                slope += along(load(ahead[c : c + 2], i) - new, step)
                store(current[c : c + 2], i, new)
                store(field[c : c + 2], i, step)
        if total(change) <= limit or stop[0]:
            break
        momentum = 0.0 if total(slope) > 0 else (k - 1) / (k + 2)
        for c in range(2 * columns):
            for i in range(0, magnitudes.size, WIDTH):
                store(ahead[c], i, load(current[c], i) + momentum * load(field[c], i))
    for c in range(columns):
        from_planes(current[2 * c : 2 * c + 2], z[c])
