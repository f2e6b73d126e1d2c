"""A `MeasuredArray` from a table of each element's response along one cut."""

import numpy as np

from ..base.errors import SpecError
from ..geometry.array import Array
from ..geometry.measured import MeasuredArray
from .columns import PARTS
from .numbers import is_number
from .table import Table
from .values import complex_values, counter_column, degrees_in, only


def _cut_column(table: Table) -> int:
    """The column of the angle that varies. In a cut at one φ, that is θ."""
    table.read.update(table.find("azimuth", "angle"))
    azimuth, other = only(table, table.find("azimuth")), table.find("angle")
    if azimuth is not None and (not other or np.ptp(table.reals(azimuth))):
        return azimuth
    along = only(table, other)
    assert along is not None
    return along


def responses_in(table: Table) -> Array:
    azimuth, parts = degrees_in(table, _cut_column(table)), table.find(*PARTS)
    for n in table.find("elevation"):
        if (levels := table.reals(n)).any():
            raise table.error(
                int(np.flatnonzero(levels)[0]),
                n,
                "only elevation 0 can be used: drop the other rows",
            )
    numbered = [
        n
        for n, column in enumerate(table.columns)
        if not column.kind and column.element is not None
    ]
    if numbered:
        raise table.error(
            None,
            numbered[0],
            "the name is not understood: write it like 'real 3' or 'phase 3 (deg)'",
        )
    if elements := sorted({e for n in parts if (e := table.columns[n].element) is not None}):
        groups = ([n for n in parts if table.columns[n].element == e] for e in elements)
        return MeasuredArray(
            azimuth, np.column_stack([complex_values(table, group) for group in groups])
        )

    counter = counter_column(table)
    if counter is None:
        raise SpecError(
            f"{table.path} does not tell elements apart: "
            "add an element column, or number the columns"
        )
    labels = table.words(counter)
    keys = table.reals(counter).tolist() if all(map(is_number, labels)) else labels
    names = {
        key: n for n, key in enumerate(dict.fromkeys(keys if keys is labels else sorted(keys)))
    }
    angles, at = np.unique(azimuth, return_inverse=True)
    cells = at * len(names) + np.array([names[key] for key in keys])
    seen, first = np.unique(cells, return_index=True)
    if seen.size < cells.size:
        row = int(np.setdiff1d(np.arange(cells.size), first)[0])
        raise table.error(
            row, counter, f"element {labels[row]} at {azimuth[row]:g}° is there twice: keep one"
        )
    if seen.size < angles.size * len(names):
        angle, element = divmod(
            int(np.argmax(np.append(seen, -1) != np.arange(seen.size + 1))), len(names)
        )
        missing = labels[keys.index(list(names)[element])]
        raise table.error(
            int(np.argmax(at == angle)),
            counter,
            f"element {missing} is missing at {angles[angle]:g}°: add it",
        )
    return MeasuredArray(angles, complex_values(table, parts)[first].reshape(angles.size, -1))
