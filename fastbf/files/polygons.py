"""A polygon's corners, from a table."""

import numpy as np

from ..base.errors import SpecError
from ..request.areas import Polygon
from .disk import PathLike
from .table import Table
from .unread import warn_of_unread
from .values import degrees_in


def read_polygon(path: PathLike) -> Polygon:
    """From columns of azimuth and elevation, or two with no header, in that order."""
    table = Table(path)
    if table.has_header:
        names = [
            column.name.lower().replace("_", " ").replace("(", " ").split()
            for column in table.columns
        ]
        short = [n for n, words in enumerate(names) if words[:1] == ["el"]]
        columns = [table.find("azimuth"), table.find("elevation") or short]
    else:
        columns = [[n] for n in range(len(table.columns))]
    if len(columns) != 2 or any(len(found) != 1 for found in columns):
        raise SpecError(
            f"{path} has the columns {', '.join(column.name for column in table.columns)}: give a "
            "polygon one named azimuth and one named elevation"
        )
    both = [n for (n,) in columns]
    corners = np.column_stack([degrees_in(table, n, both) for n in both])
    warn_of_unread(table)
    try:
        return Polygon(corners)
    except SpecError as error:
        raise SpecError(f"{path}: {error}") from None
