"""Numba's passes, less those for closures, comprehensions, array expressions and `with`."""

from typing import Any

from numba import _dynfunc
from numba.core import (
    analysis,
    funcdesc,
    ir_utils,
    postproc,
    ssa,
    typed_passes,
    typing,
    untyped_passes,
)
from numba.core.compiler import compile_result

from . import stand_ins
from .linking import CALLEES, Callee, Library
from .lowering import Lowering

_RESOLVED: dict[bool, dict[Any, Any]] = {False: {}, True: {}}
"""For functions that cannot allocate, and for those that may."""


class _Remembering:
    """A typing context that resolves each call once. Inference asks again in every round."""

    def __init__(self, context: Any, resolved: dict[Any, Any]) -> None:
        self._context, self._resolved = context, resolved

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def _once(self, key: tuple[Any, ...], resolve: Any, *arguments: Any) -> Any:
        if (found := self._resolved.get(key)) is None:
            found = self._resolved[key] = resolve(*arguments)
        return found

    def resolve_function_type(self, function: Any, kinds: Any, named: Any) -> Any:
        key = function, tuple(kinds), tuple(named.items())
        return self._once(key, self._context.resolve_function_type, function, kinds, named)

    def resolve_getattr(self, kind: Any, name: str) -> Any:
        return self._once((kind, name), self._context.resolve_getattr, kind, name)


def compile_function(state: Any) -> Any:
    """The `CompileResult` of a compiler's state, which has the function's bytecode."""
    _read(state)
    _infer_types(state)
    if state.flags.nrt:
        postproc.PostProcessor(state.func_ir).run(emit_dels=True)
    return _lowered(state)


def _read(state: Any) -> None:
    untyped_passes.TranslateByteCode().run_pass(state)
    untyped_passes.FixupArgs().run_pass(state)
    for block in state.func_ir.blocks.values():
        stand_ins.substitute(block)
    analysis.rewrite_semantic_constants(state.func_ir, state.args)
    analysis.dead_branch_prune(state.func_ir, state.args)
    untyped_passes.GenericRewrites().run_pass(state)
    ssa.reconstruct_ssa(state.func_ir)
    state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)


def _infer_types(state: Any) -> None:
    context = state.typingctx
    context.refresh()  # for the stand-ins
    state.typingctx = _Remembering(context, _RESOLVED[state.flags.nrt])
    typed_passes.NopythonTypeInference().run_pass(state)
    typed_passes.PreLowerStripPhis()._strip_phi_nodes(state.func_ir)
    state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
    typed_passes.InlineOverloads().run_pass(state)
    state.typingctx = context


def _lowered(state: Any) -> Any:
    context, flags = state.targetctx, state.flags
    library = Library(context.codegen(), state.func_id.func_qualname)
    library._reload_init.update(state.reload_init)
    typed = state.func_ir, state.typemap, state.return_type, state.calltypes
    fndesc = funcdesc.PythonFunctionDescriptor.from_specialized_function(
        *typed, context.mangler, flags.forceinline, flags.noalias, [flags.get_mangle_string()]
    )
    with context.push_code_library(library):
        lowering = Lowering(context, library, fndesc, state.func_ir, metadata=state.metadata)
        lowering.lower()
        if flags.no_cpython_wrapper:
            packer = context.get_arg_packer(fndesc.argtypes)
            code = _dynfunc.make_function(fndesc.lookup_module(), "", "", 0, lowering.env, None)
            kind = lowering.function.ftype
            CALLEES[code] = Callee(fndesc, library, kind, packer, lowering.may_raise())
        else:
            lowering.create_cpython_wrapper(flags.release_gil)
            library.finalize_for(fndesc.llvm_cpython_wrapper_name)
            code = context.get_executable(library, fndesc, lowering.env)
    context.insert_user_function(code, fndesc, [library])
    return compile_result(
        typing_context=state.typingctx,
        target_context=context,
        entry_point=code,
        library=library,
        call_helper=lowering.call_helper,
        signature=typing.signature(state.return_type, *state.args),
        objectmode=False,
        lifted=(),
        fndesc=fndesc,
        environment=lowering.env,
        metadata=state.metadata,
        reload_init=list(library._reload_init),
    )
