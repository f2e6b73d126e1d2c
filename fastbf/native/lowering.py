"""From the kernels to LLVM code that needs neither Numba nor Python.

All that the C library assumes about Numba's internals is in this file:

- A compiled function is `i32 f(result*, exception**, arguments...)`, which is 0 unless it raised.
- Its library keeps a module for linking, which `kernels.base.compiler` leaves unoptimised.
- A caller holds a reference to each array that it passes, until the call returns.
- That module needs only libm and the few functions of Numba's runtime that are defined below.

The runtime allocates from the caller's workspace. With no global to hold its address, every
function gets that as one more argument.
"""

import importlib
import re
from typing import Any

import llvmlite.binding as llvm

from .. import _kernels

NUMBA_VERSIONS = ("0.68",)

PARTS = ("fastbf_design", "fastbf_track"), ()
"""The functions that one process lowers, while another takes the rest."""

_C_TYPES = {"i": "i32", "p": "i64", "d": "double"}
"""Both targets pass a pointer as they pass a 64-bit integer."""

_ALLOCATE = "fastbf.allocate"
_COUNTERS = ("NRT_incref", "NRT_decref")

_INLINE_RUNTIME = """
declare noalias ptr @NRT_MemInfo_alloc_aligned(i64, i64, i32)
declare void @NRT_incref(ptr)
declare void @NRT_decref(ptr)

define internal ptr @NRT_MemInfo_data_fast(ptr %block) alwaysinline {{
  %data = getelementptr i8, ptr %block, i64 {header_bytes}
  ret ptr %data
}}

; Kernels reshape only what is contiguous in C's order.
define internal i32 @numba_attempt_nocopy_reshape(i64 %0, ptr %1, ptr %2, i64 %axes, ptr %shape,
                                                  ptr %strides, i64 %item, i32 %3) alwaysinline {{
entry:
  br label %next
next:
  %left = phi i64 [%axes, %entry], [%axis, %next]
  %stride = phi i64 [%item, %entry], [%longer, %next]
  %axis = sub i64 %left, 1
  %stride.at = getelementptr i64, ptr %strides, i64 %axis
  store i64 %stride, ptr %stride.at
  %length.at = getelementptr i64, ptr %shape, i64 %axis
  %length = load i64, ptr %length.at
  %longer = mul i64 %stride, %length
  %is_last = icmp eq i64 %axis, 0
  br i1 %is_last, label %done, label %next
done:
  ret i32 1
}}

; Adding 1.5 * 2^52 rounds to a whole number. The first x86-64 would call libm for each lane.
define internal <8 x double> @fastbf.rint(<8 x double> %x) alwaysinline {{
  %large = fadd <8 x double> %x, splat (double 0x4338000000000000)
  %whole = fsub <8 x double> %large, splat (double 0x4338000000000000)
  ret <8 x double> %whole
}}
"""

_COUNTER = """
define preserve_allcc void @{name}(ptr %block) nounwind {{
  %is_none = icmp eq ptr %block, null
  br i1 %is_none, label %done, label %count
count:
  %before = load i64, ptr %block
  %after = add i64 %before, {step}
  store i64 %after, ptr %block
  br label %done
done:
  ret void
}}
"""

RUNTIME = f"""
declare i64 @{_ALLOCATE}(i64, i64)

define ptr @NRT_MemInfo_alloc_aligned(i64 %heap, i64 %size, i32 %alignment) nounwind {{
  %address = tail call i64 @{_ALLOCATE}(i64 %heap, i64 %size)
  %block = inttoptr i64 %address to ptr
  ret ptr %block
}}
""" + "".join(
    _COUNTER.format(name=name, step=step) for name, step in zip(_COUNTERS, (1, -1), strict=True)
)
"""To be linked after optimising: the optimiser is told that blocks never alias, and they do."""


def check_numba(version: str) -> str | None:
    """Why the library cannot be built with a version of Numba, if it cannot."""
    if ".".join(version.split(".")[:2]) in NUMBA_VERSIONS:
        return None
    return (
        f"the C library cannot be built with Numba {version}, only with "
        f"{' or '.join(NUMBA_VERSIONS)}: run pip install 'numba=={NUMBA_VERSIONS[-1]}.*'"
    )


def settings(has_wide_registers: bool) -> dict[str, str]:
    """The environment in which Numba makes code for no processor in particular."""
    features = "+avx512f" if has_wide_registers else ""
    return {"NUMBA_OPT": "0", "NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}


def _exports() -> dict[str, Any]:
    arena, exports = (
        importlib.import_module(f"{_kernels.__name__}.native.{name}")
        for name in ("arena", "exports")
    )
    return {**exports.EXPORTS, _ALLOCATE: exports.Export(arena.allocate, "p", "pp")}


def _stable(name: str) -> str:
    """A function's name, without what differs between processes.

    That is Numba's numbers for it and for record types, and a tag that holds its set of flags.
    """
    if tags := re.search(r"B\d+v\d+B(\d+)", name):
        name = name[: tags.start()] + name[tags.end() + int(tags[1]) :]
    return re.sub(r"(?<=RecordILi)\d+", "", name)


def lower(part: int) -> str:
    """The module of one of the `PARTS`, in a process with those settings.

    What two parts share has one name. A nested function's may be another's too, so is kept apart.
    """
    linked, symbols = llvm.parse_assembly(""), {}
    for name, export in _exports().items():
        if name in PARTS[part] or not (PARTS[part] or any(name in each for each in PARTS)):
            symbol, module = _compiled(export)
            linked.link_in(module)
            symbols[symbol] = f"_ZN.{name}"
    firsts: dict[str, str] = {}

    def renamed(found: re.Match[str]) -> str:
        name, shared = found[1], _stable(found[1])
        is_shared = "_3clocals_3e" not in name and firsts.setdefault(shared, name) == name
        return "@" + symbols.get(name, shared if is_shared else f"{name}.{part}")

    return re.sub(r"@(_ZN\w+)", renamed, str(linked))


def joined(parts: list[str]) -> str:
    """The library's module, less `RUNTIME`."""
    linked = llvm.parse_assembly("")
    for part in parts:
        linked.link_in(llvm.parse_assembly(part))
    for value in (*linked.functions, *linked.global_variables):
        if not value.is_declaration:
            value.linkage = "internal"
    arena = importlib.import_module(f"{_kernels.__name__}.native.arena")
    wrappers = (_wrapper(name, export, f"_ZN.{name}") for name, export in _exports().items())
    runtime = _INLINE_RUNTIME.format(header_bytes=arena.HEADER_BYTES)
    return _freestanding(str(linked)) + runtime + "".join(wrappers)


def _compiled(export: Any) -> tuple[str, Any]:
    """A function's symbol, and a module with it and all that it calls."""
    import numba

    types = tuple(numba.float64 if kind == "d" else numba.int64 for kind in export.parameters)
    export.function.compile(types)
    result = export.function.overloads[types]
    assert result.signature.return_type == numba.int64
    symbol, module = result.fndesc.mangled_name, result.library._get_module_for_linking()
    module.get_function(symbol).linkage = "weak_odr"  # so that the linker keeps it
    return symbol, module


def _freestanding(text: str) -> str:
    """Take out Numba's runtime and its exceptions, and pass the heap from call to call."""
    runtime = r"@(?:NRT_\w+|nrt_\w+|numba_attempt_nocopy_reshape)\("
    text = re.sub(rf"^declare [^\n]*{runtime}[^\n]*", "", text, flags=re.M)
    text = re.sub(rf"^define [^\n]*{runtime}.*?^}}", "", text, flags=re.M | re.S)
    text = re.sub(r"^ *store ptr [^\n]*, ptr %excinfo,[^\n]*", "", text, flags=re.M)
    text = text.replace("@_hypot(", "@hypot(")  # Numba's name for it on Windows
    text = re.sub(r"(call [^\n]*)@llvm\.rint\.v8f64\(", r"\1@fastbf.rint(", text)
    text = re.sub(r"call (?:\w+ )+(<8 x double> @fastbf)", r"call \1", text)
    return re.sub(r'(@"?_ZN[^\s(]*|@NRT_MemInfo_alloc_aligned)\(', r"\1(i64 %heap, ", text)


def without_borrowed_counts(text: str) -> str:
    """Count no references to an argument that a function only reads and passes on."""
    counter = re.compile(rf"call void @(?:{'|'.join(_COUNTERS)})\(ptr (?:nonnull )?(%arg[\w.]+)\)")

    def pruned(function: re.Match[str]) -> str:
        head, *lines = function[0].split("\n")
        others = "\n".join(
            line for line in lines if not re.search(r'call [^@]*@"?(_ZN|NRT_)', line)
        )
        borrowed = set(re.findall(r"%arg[\w.]+", head)) - set(re.findall(r"%arg[\w.]+", others))
        counted = (counter.search(line) for line in lines)
        kept = (
            line for line, c in zip(lines, counted, strict=True) if not c or c[1] not in borrowed
        )
        return "\n".join([head, *kept])

    return re.sub(r"^define .*?^}", pruned, text, flags=re.M | re.S)


def with_light_counters(text: str) -> str:
    """Call the counters of references as `RUNTIME` defines them, so that callers save nothing."""
    return re.sub(rf"\bvoid @({'|'.join(_COUNTERS)})\(", r"preserve_allcc void @\1(", text)


def _wrapper(name: str, export: Any, symbol: str) -> str:
    """A C function that calls a compiled one. That can only raise for want of memory."""
    parameters, arguments, lines = [], [], []
    for n, kind in enumerate(export.parameters):
        parameters.append(f"{_C_TYPES[kind]} %given{n}")
        if kind == "i":
            lines.append(f"%wide{n} = sext i32 %given{n} to i64")
        arguments.append(f"i64 %wide{n}" if kind == "i" else parameters[-1])
    heap, result = "0" if export.heap is None else f"%given{export.heap}", _C_TYPES[export.result]
    failure = _kernels.native_records.ResultCode.NO_MEMORY.value if export.result == "i" else 0
    lines += [
        "%result = alloca i64",
        "%exception = alloca ptr",
        f'%raised = call i32 @"{symbol}"(i64 {heap}, ptr %result, ptr %exception, '
        f"{', '.join(arguments)})",
        "%returned = icmp eq i32 %raised, 0",
        f"%value = load {result}, ptr %result",
        f"%either = select i1 %returned, {result} %value, {result} {failure}",
        f"ret {result} %either",
    ]
    body = "\n  ".join(lines)
    return f"\ndefine {result} @{name}({', '.join(parameters)}) {{\n  {body}\n}}\n"
