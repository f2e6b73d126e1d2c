"""What `fastbf compile` writes, and what it refuses."""

import re
import subprocess

import numba
import pytest

from fastbf.native.lowering import _freestanding, without_borrowed_counts
from tests.support import need

C99_LIBM = {
    *("acos", "acosh", "asin", "ceil", "cos", "cosh", "exp", "exp2", "expm1", "floor", "fmod"),
    *("hypot", "log", "log10", "pow", "sin", "sqrt"),
}


def read(build, tool, *options):
    command = [build.prefix + tool, *options, build.folder / "libfastbf.a"]
    return [line.split() for line in subprocess.check_output(command, text=True).splitlines()]


def test_it_needs_only_libm_and_exports_only_its_header(build):
    symbols = [line[-2:] for line in read(build, "nm", "--extern-only") if len(line) > 1]
    needed = {name for kind, name in symbols if kind == "U"}
    assert "sin" in needed and needed <= C99_LIBM | {"memcpy", "memmove", "memset", "memcmp"}
    declared = re.findall(r"^\w.*?(fastbf_\w+)\(", (build.folder / "fastbf.h").read_text(), re.M)
    assert sorted(name for kind, name in symbols if kind != "U") == sorted(declared)


def test_it_is_small_and_has_no_state(build):
    text, data, bss = map(int, read(build, "size")[1][:3])
    assert data == bss == 0
    assert text < (build.folder / "libfastbf.a").stat().st_size < 600_000


def test_it_leaves_x18_and_the_red_zone_alone(build):
    code = "\n".join(map(" ".join, read(build, "objdump", "-d", "--no-show-raw-insn")))
    assert re.search(r"\(%rsp\)|\[sp", code)
    assert not re.search(r"\b[xw]18\b|-0x[0-9a-f]+\(%rsp[,)]", code)


def test_a_windows_host_calls_libm_by_its_c99_names():
    text = (
        "declare double @_hypot(double, double)\n  %r = call double @_hypot(double %a, double %b)"
    )
    assert _freestanding(text) == text.replace("_hypot", "hypot")


def test_misuse_and_threads_in_strict_c(build):
    subprocess.run(build.program("misuse.c", "gcc", "-std=c99", "-pedantic"), check=True)


def test_the_header_is_cpp_too(generic):
    need("g++")
    subprocess.run(generic.program("misuse.c", "g++", "-pedantic", "-x", "c++"), check=True)


def test_the_default_runs_on_the_first_x86_64(generic):
    need("qemu-x86_64", "qemu-user")
    if "x86-64" not in str(read(generic, "objdump", "-f")):
        pytest.skip("needs an x86-64 host")
    program = generic.program("misuse.c", "gcc", "-std=c99", "-pedantic")
    subprocess.run(["qemu-x86_64", "-cpu", "Opteron_G1", *program], check=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--target riscv64", "'riscv64': give --target x86_64 or aarch64"),
        ("--target x86_64 --cpu cortex-a72", "'cortex-a72' is no 64-bit x86_64 processor"),
        ("--target x86_64 --cpu i386", "'i386' is no 64-bit x86_64 processor"),
        ("--target arm64 --cpu znver3", "such as cortex-a53"),
    ],
)
def test_unknown_targets_write_nothing(command, tmp_path, options, message):
    status, _, errors = command(f"compile {options} --output made")
    assert status == 2 and message in errors and not (tmp_path / "made").exists()


def test_a_file_is_no_folder(command, tmp_path):
    (tmp_path / "taken").write_text("kept")
    status, _, errors = command("compile --output taken")
    assert status == 2 and "give a folder" in errors and (tmp_path / "taken").read_text() == "kept"


@pytest.mark.parametrize("version", ["0.61.2", "0.69.0", "0.680.0", "1.0.0rc1"])
def test_another_numba_is_named_with_one_that_works(command, monkeypatch, tmp_path, version):
    monkeypatch.setattr(numba, "__version__", version)
    status, _, errors = command("compile")
    assert status == 2 and version in errors and "numba==0.68.*" in errors
    assert not list(tmp_path.iterdir())


def test_only_a_borrowed_argument_goes_uncounted():
    text = """define i32 @_ZNf(ptr %out, ptr %arg.a.0, ptr %arg.b.0) {
  call void @NRT_incref(ptr %arg.a.0)
  call void @NRT_incref(ptr %arg.b.0)
  %1 = call i32 @_ZNg(ptr %arg.a.0, ptr %arg.b.0)
  store ptr %arg.b.0, ptr %out
  call void @NRT_decref(ptr %arg.a.0)
}"""
    kept = [line for line in text.split("\n") if "cref(ptr %arg.a" not in line]
    assert without_borrowed_counts(text) == "\n".join(kept)
