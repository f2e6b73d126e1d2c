"""Machine code for a target, from LLVM's own back ends."""

from typing import Any, NamedTuple

import llvmlite.binding as llvm

from .lowering import RUNTIME, with_light_counters, without_borrowed_counts

PREFIX = "fastbf_"

_INLINING = 75
"""LLVM's threshold. A higher one makes the code larger, and no faster."""

_ROUNDS = 2
"""Of optimising. A record is passed field by field, and the second drops those that go unread."""

_RESERVED = {"aarch64": "+reserve-x18"}
"""Android and VxWorks keep that register for themselves."""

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
    cpu: str
    features: str = ""


def processor_named(target: str, cpu: str) -> Processor:
    if cpu == "native":
        return Processor(target, llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten())
    return Processor(target, cpu)


def _machine(processor: Processor) -> Any:
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    # With no system named, LLVM calls only those functions of libm that C99 has.
    target = llvm.Target.from_triple(f"{processor.target}-unknown-unknown-elf")
    features = ",".join(filter(None, [processor.features, _RESERVED.get(processor.target)]))
    return target.create_target_machine(
        processor.cpu, features, opt=2, reloc="pic", codemodel="small"
    )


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
            function.add_function_attribute("optsize")  # hot loops are written out, so lose nothing
            if "x double>" not in str(function):  # it has no such loop
                function.add_function_attribute("minsize")
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_unrolling = tuning.loop_vectorization = tuning.slp_vectorization = False
    tuning.inlining_threshold = _INLINING
    for n in range(_ROUNDS):
        module = _module(without_borrowed_counts(str(module)), machine) if n else module
        builder = llvm.create_pass_builder(machine, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(module, builder)

    module = _module(with_light_counters(str(module)), machine)
    module.link_in(_module(RUNTIME, machine))
    defined = [f for f in (*module.functions, *module.global_variables) if not f.is_declaration]
    for function in module.functions:
        if not function.is_declaration:
            function.add_function_attribute("noredzone")  # an interrupt may share the stack
    for value in defined:
        if not value.name.startswith(PREFIX):
            value.linkage = "private"
    symbols = [value.name for value in defined if value.name.startswith(PREFIX)]
    return machine.emit_object(module), symbols
