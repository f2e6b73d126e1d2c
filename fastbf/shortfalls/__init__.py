"""Every way in which a design can fall short of its request, worded from the one check.

| File       | Warns of                                                                     |
|------------|------------------------------------------------------------------------------|
| antenna.py | A grid, a size, a facing or a polarisation that does not suit the request    |
| lobes.py   | Grating, back and delay lobes; one above the beams or inside a transition    |
| beams.py   | A beam that is weak, has a hole, peaks elsewhere or squints off its target   |
| limits.py  | A limit that is missed or relaxed, and a solver that stopped                 |
"""

from ..pattern.check import Check
from ..solvers.solution import Solution
from .antenna import unsuitable
from .beams import poor_beams
from .limits import missed_limits, relaxed_nulls, stopped, too_many_nulls
from .lobes import delay_lobes, high_lobes, unavoidable_lobes


def shortfalls(check: Check, solution: Solution) -> tuple[str, ...]:
    """Each as a sentence that names its cause and a remedy."""
    repeated = unavoidable_lobes(check)
    poor = [*poor_beams(check), *high_lobes(check, bool(repeated)), *relaxed_nulls(check)]
    return (
        *stopped(solution),
        *unsuitable(check),
        *repeated,
        *delay_lobes(check),
        *(too_many_nulls(check) if poor else ()),
        *poor,
        *missed_limits(check, solution),
    )
