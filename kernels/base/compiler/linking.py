"""Numba optimises and emits every function, and again inside each of its callers. Here a function
that only kernels call stays as it is written, until it is linked into an entry point.
"""

from typing import Any, NamedTuple

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary

_MOST_INLINED = 150
"""Instructions. A larger function would be optimised again in its one caller, for no gain."""

_LARGE: set[str] = set()


class Callee(NamedTuple):
    """What a caller needs of a function."""

    fndesc: Any
    library: "Library"
    type: Any
    packer: Any
    may_raise: bool


CALLEES: dict[Any, Callee] = {}
"""By what Numba takes for their machine code."""


class Library(JITCodeLibrary):  # type: ignore[misc]
    """One function's module, and the libraries of those that it calls."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.modules: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        parsed = llvm.parse_assembly(str(module))
        parsed.data_layout = self.codegen._data_layout
        self.modules.append(parsed)
        for function in module.functions:
            size = sum(len(block.instructions) for block in function.blocks)
            if size > _MOST_INLINED and "alwaysinline" not in function.attributes:
                _LARGE.add(function.name)

    def _ensure_finalized(self) -> None:
        """Only `finalize_for` does that, for an entry point."""

    def _parts(self, found: dict[Any, list[Any]]) -> dict[Any, list[Any]]:
        """The modules of each library that it reaches, after those of all that that calls."""
        for library in self._linking_libraries:
            if library in found:
                continue
            if isinstance(library, Library):
                library._parts(found)
            else:
                found[library] = [library._get_module_for_linking()]
        found[self] = self.modules
        return found

    def _link_into(self, whole: Any) -> None:
        parts = self._parts({})
        for library in reversed(parts):  # the linker takes from Numba's own only what is called
            self._reload_init.update(library._reload_init)
            for module in parts[library]:
                whole.link_in(module, preserve=True)

    def _get_module_for_linking(self) -> Any:
        if self._finalized:
            return super()._get_module_for_linking()
        self._link_into(whole := self._final_module.clone())
        for function in whole.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = "linkonce_odr"
        return whole

    def finalize_for(self, exported: str) -> None:
        """Loops are written in vectors, so LLVM's unrolling and vectorising would only add cost."""
        self._link_into(whole := self._final_module)
        for function in whole.functions:
            if not function.is_declaration and function.name != exported:
                function.linkage = "internal"
                if function.name in _LARGE:
                    function.add_function_attribute("noinline")
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_unrolling = tuning.loop_vectorization = tuning.slp_vectorization = False
        builder = llvm.create_pass_builder(self.codegen._tm, tuning)
        tidying, passes = llvm.create_new_module_pass_manager(), builder.getModulePassManager()
        tidying.add_sroa_pass()
        tidying.add_instruction_combine_pass()
        tidying.add_simplify_cfg_pass()
        tidying.add_refprune_pass()
        tidying.add_dead_arg_elimination_pass()
        passes.add_refprune_pass()
        whole.verify()
        tidying.run(whole, builder)
        passes.run(whole, builder)
        self.enable_object_caching()
        self._finalize_final_module()
