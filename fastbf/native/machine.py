"""Machine code for a target, from LLVM's own back ends."""

import re
from typing import Any, NamedTuple

import llvmlite.binding as llvm

from .lowering import RUNTIME

PREFIX = "fastbf_"

_INLINING = 75
"""LLVM's threshold. A higher one makes the code larger, and no faster."""

_PROBE = """
define void @probe(ptr %at) {
  %x = load <8 x double>, ptr %at
  %y = fmul <8 x double> %x, %x
  store <8 x double> %y, ptr %at
  ret void
}
"""


class Processor(NamedTuple):
    target: str
    cpu: str  # LLVM's name for it, or "native"


def _machine(processor: Processor) -> Any:
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    cpu, features = processor.cpu, ""
    if cpu == "native":
        cpu, features = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    # With no system named, LLVM calls only those functions of libm that C99 has.
    target = llvm.Target.from_triple(f"{processor.target}-unknown-unknown-elf")
    return target.create_target_machine(cpu, features, opt=2, reloc="pic", codemodel="small")


def _module(text: str, machine: Any) -> Any:
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    return module


def has_wide_registers(processor: Processor) -> bool:
    """Whether one holds eight doubles. LLVM may end the process if it does not know the CPU."""
    machine = _machine(processor)
    return "zmm" in machine.emit_assembly(_module(_PROBE, machine))


def object_code(text: str, processor: Processor) -> tuple[bytes, list[str]]:
    """An ELF object file from a lowered module, and the symbols that it exports."""
    machine = _machine(processor)
    module = _module(text, machine)
    for function in module.functions:
        if not function.is_declaration:
            function.add_function_attribute("nounwind")
            if not re.search(r"<\d x double>", str(function)):  # no hot loop is its own
                function.add_function_attribute("optsize")
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_unrolling = tuning.loop_vectorization = tuning.slp_vectorization = False
    tuning.inlining_threshold = _INLINING
    builder = llvm.create_pass_builder(machine, tuning)
    passes = builder.getModulePassManager()
    passes.add_refprune_pass()
    passes.run(module, builder)

    module.link_in(_module(RUNTIME, machine))
    defined = [f for f in (*module.functions, *module.global_variables) if not f.is_declaration]
    for value in defined:
        if not value.name.startswith(PREFIX):
            value.linkage = "private"
    symbols = [value.name for value in defined if value.name.startswith(PREFIX)]
    return machine.emit_object(module), symbols
