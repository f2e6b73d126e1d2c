"""Hardware and covariances as the stored format holds them. A table is stored once in a file."""

from typing import Any

from ..base.checks import whole
from ..request.constraints import IDEAL_LIMITS, LATER_FIELDS, Hardware
from ..request.covariance import Covariance
from ..request.states import States
from .saved_values import complexes, pairs


class Tables:
    """Those of a file that is being written. A design holds the index of each of its own."""

    def __init__(self) -> None:
        self._indices: dict[States | Covariance, int] = {}

    def index(self, table: States | Covariance) -> int:
        return self._indices.setdefault(table, len(self._indices))

    def dump(self) -> list[dict[str, Any]]:
        return [
            {"covariance": pairs(table.matrix)}
            if isinstance(table, Covariance)
            else {
                "gains": pairs(table.gains),
                "codes": {k: v.tolist() for k, v in table.codes.items()},
            }
            for table in self._indices
        ]


def load_tables(entries: list[dict[str, Any]]) -> list[Any]:
    return [
        complexes("covariance", entry["covariance"])
        if "covariance" in entry
        else States(complexes("gains", entry["gains"]), entry["codes"])
        for entry in entries
    ]


def table_at(tables: list[Any], index: Any) -> Any:
    return None if index is None else tables[whole("a table's index", index, 0, len(tables) - 1)]


def dump_hardware(hardware: Hardware, tables: Tables) -> dict[str, Any]:
    """With no key that earlier versions lack, unless it is used."""
    later = (name for name in LATER_FIELDS if getattr(hardware, name) is not None)
    entry = {name: getattr(hardware, name) for name in (*IDEAL_LIMITS, *later)}
    return entry | ({"states": tables.index(hardware.states)} if "states" in entry else {})


def load_hardware(entry: dict[str, Any], tables: list[Any]) -> Hardware:
    return Hardware(**{**entry, "states": table_at(tables, entry.get("states"))})
