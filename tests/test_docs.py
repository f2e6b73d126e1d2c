"""Every example in the README and the manual runs, and the reference pages are complete."""

import re
import shlex
import shutil
import subprocess
import tomllib

import matplotlib.pyplot as plt
import pytest

import fastbf as bf
from fastbf.cli.main import cli
from tests.support import ROOT, need, need_numba_for_c

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
PACKAGES = {
    "cc": "gcc",
    "cmake": "cmake",
    "aarch64-linux-gnu-gcc": "gcc-aarch64-linux-gnu",
    "qemu-aarch64": "qemu-user",
}


def run_line(line, command):
    """fastbf's own commands, and those that build and run a C program."""
    program = line.partition(" ")[0]
    if own := re.search(r"(?:^|/)fastbf (.*)", line):
        if own[1].startswith("compile"):
            need_numba_for_c()
        status, _, errors = command(shlex.split(own[1]))
        assert status == 0, errors
        assert "warning" not in errors
    elif program in PACKAGES or program.startswith("./"):
        if program in PACKAGES:
            need(program, PACKAGES[program])
        done = subprocess.run(shlex.split(line), capture_output=True, text=True)
        assert done.returncode == 0 and not done.stderr, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, command, tmp_path):
    text, names = page.read_text(encoding="utf-8"), {}
    for language, title, body in BLOCK.findall(text):
        if title:
            (tmp_path / title).write_text(body, encoding="utf-8")
        elif '"nec2c"' in body and not shutil.which("nec2c"):
            pytest.skip("install the package nec2c")
        elif language == "python":
            exec(body, names)
        elif language == "sh":
            for line in body.splitlines():
                run_line(line, command)
    plt.close("all")
    for target, anchor in re.findall(r"\]\(([\w./]+)#?([\w-]*)\)", text):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(
                r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.MULTILINE
            )
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]


def test_every_name_and_option_is_in_the_manual():
    api, options = ((ROOT / "docs" / name).read_text("utf-8") for name in ("api.md", "command.md"))
    modules = {name: getattr(bf, name) for name in ("elements", "mimo", "plot", "radar")}
    names = {f"{name}.{each}" for name, module in modules.items() for each in module.__all__}
    names |= set(bf.__all__) - {"__version__", *modules}
    assert set(re.findall(r"^::: fastbf\.(.*)", api, re.MULTILINE)) == names
    flags = {flag for sub in cli.commands.values() for p in sub.params for flag in p.opts}
    assert not [flag for flag in flags if flag.startswith("--") and flag not in options]


def test_the_commands_for_windows_are_the_same_two():
    blocks = BLOCK.findall((ROOT / "README.md").read_text("utf-8"))
    posix, windows = ("".join(b for kind, _, b in blocks if kind == k) for k in ("sh", "bat"))
    assert windows == posix.replace("python3", "py").replace(".venv/bin/", ".venv\\Scripts\\")


def test_the_install_without_numba_names_every_other_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needed = {re.match(r"[\w-]+", item)[0] for item in project["dependencies"]}
    listed = re.search(r"pip install (.*) &&", (ROOT / "docs" / "limits.md").read_text("utf-8"))[1]
    assert set(listed.split()) == needed - {"numba", "rocket-fft"}
