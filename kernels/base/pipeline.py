"""Where Numba hands a kernel to `compiler`, in the versions whose internals that is tested on."""

from typing import Any

import numba
from numba.core.compiler import Compiler
from numba.core.targetconfig import ConfigStack

TESTED = (0, 68) <= numba.version_info.short <= (0, 68)


class Pipeline(Compiler):  # type: ignore[misc]
    def _compile_bytecode(self) -> Any:
        if not TESTED:
            return super()._compile_bytecode()
        from .compiler.passes import compile_function

        with ConfigStack().enter(self.state.flags.copy()):
            return compile_function(self.state)
