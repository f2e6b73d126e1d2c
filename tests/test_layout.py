"""The rules of docs/contributing.md that import-linter cannot see."""

import ast
import tomllib

from tests.support import ROOT

TUPLE_METHODS = {"_replace", "_asdict", "_make", "_fields"}


def nodes(folder, kind):
    for path in sorted((ROOT / folder).rglob("*.py")):
        tree = ast.parse(path.read_text("utf-8"))
        yield from ((path.name, node) for node in ast.walk(tree) if isinstance(node, kind))


def test_no_kernel_takes_over_eight_arguments():
    functions = list(nodes("kernels", ast.FunctionDef))
    assert functions
    assert not [(file, node.name) for file, node in functions if len(node.args.args) > 8]


def test_objects_keep_out_of_each_other():
    reaches = [
        (file, ast.unparse(node))
        for file, node in nodes("fastbf", ast.Attribute)
        if node.attr.startswith("_")
        and not (node.attr.endswith("__") or node.attr in TUPLE_METHODS)
        and ast.unparse(node.value) not in ("self", "super()", "sys")
    ]
    assert set(reaches) == {
        ("array.py", "other._identity"),  # of the same class, to test for equality
        ("grid.py", "other._identity"),
        ("lowering.py", "result.library._get_module_for_linking"),  # Numba's, kept to this file
    }


def test_every_folder_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {
        ".".join(path.parent.relative_to(ROOT).parts).replace("kernels", "fastbf._kernels")
        for top in ("fastbf", "kernels")
        for path in (ROOT / top).rglob("__init__.py")
        if path.parent.name != "_kernels"
    }
    assert set(listed) == folders
