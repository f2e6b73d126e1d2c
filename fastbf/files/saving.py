"""Saving in the format that a suffix names."""

from collections.abc import Sequence

from ..base.errors import SpecError
from ..results.record import Record
from .disk import PathLike, as_path, check_writable, replacing
from .exports import write_csv, write_mat, write_npz
from .header import write_header
from .saved import write_json

_WRITERS = {".json": write_json, ".csv": write_csv, ".npz": write_npz, ".mat": write_mat}


def check_output(path: PathLike) -> str:
    """The suffix of a path that can be saved to."""
    suffix = as_path(path).suffix.lower()
    if suffix not in (*_WRITERS, ".h"):
        raise SpecError(f"{path} has no known format: end its name in {', '.join(_WRITERS)} or .h")
    check_writable(path)
    return suffix


def save(records: Sequence[Record], path: PathLike, codebook: bool) -> None:
    suffix = check_output(path)
    if not records:
        raise SpecError("the codebook is empty, so there is nothing to save")
    with replacing(path) as file:
        if suffix == ".h":
            write_header(records, file, codebook, as_path(path).stem)
        else:
            _WRITERS[suffix](records, file, codebook)
