"""From a new process to its first design."""

from .cases import JAMMER, SMALL, sizes

FIRST_DESIGN = f"import fastbf as bf; bf.design(bf.ULA(16), **{JAMMER})"
EMPTY_CACHE = """
import os, tempfile
folder = tempfile.TemporaryDirectory()
os.environ["NUMBA_CACHE_DIR"] = folder.name
"""


class Startup:
    def timeraw_import(self) -> str:
        return "import fastbf"


class Warmup:
    rounds, repeat = 1, 1

    def timeraw_warmup(self) -> tuple[str, str]:
        return "import fastbf; fastbf.warmup()", "" if SMALL else EMPTY_CACHE


class FirstDesign:
    params = sizes("warm", "empty")
    param_names = ("cache",)
    rounds, repeat = 1, 3

    def timeraw_first_design(self, cache: str) -> tuple[str, str]:
        return FIRST_DESIGN, EMPTY_CACHE if cache == "empty" else ""
