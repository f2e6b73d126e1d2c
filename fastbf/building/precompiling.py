"""Setuptools' back end. With FASTBF_PRECOMPILE=1, its wheel also carries every compiled kernel."""

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from pathlib import Path
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403

_BASELINES = {"x86_64": "x86-64-v3", "amd64": "x86-64-v3", "aarch64": "generic", "arm64": "generic"}

_CHECK = """
import sys
from llvmlite.binding import get_host_cpu_features
from fastbf._kernels.processors import IMPLIED
lacking = [name for name in IMPLIED[sys.argv[1]] if not get_host_cpu_features().get(name)]
sys.exit(lacking and f"this processor lacks {lacking}: unset FASTBF_PRECOMPILE" or 0)
"""
"""The kernels run as they are compiled."""


def _is_wanted() -> bool:
    return os.environ.get("FASTBF_PRECOMPILE", "") not in ("", "0")


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    needed: list[str] = build_meta.get_requires_for_build_wheel(config_settings)
    if not _is_wanted():
        return needed
    project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
    return [*needed, *project["dependencies"], "wheel>=0.40"]


def build_wheel(
    wheel_directory: str, config_settings: Any = None, metadata_directory: str | None = None
) -> str:
    if not _is_wanted():
        return str(build_meta.build_wheel(wheel_directory, config_settings, metadata_directory))
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        plain = scratch / build_meta.build_wheel(name, config_settings, metadata_directory)
        shutil.unpack_archive(plain, site := scratch / "site", "zip")
        plain.unlink()
        _compile(site, scratch / "cache")
        _tag(next(site.glob("*.dist-info")) / "WHEEL")
        subprocess.run([sys.executable, "-m", "wheel", "pack", site, "-d", scratch], check=True)
        built = next(scratch.glob("*.whl"))
        shutil.copy(built, wheel_directory)
        return built.name


def _compile(site: Path, cache: Path) -> None:
    if not (processor := _BASELINES.get(platform.machine().lower())):
        raise SystemExit(f"there is no baseline for {platform.machine()}: unset FASTBF_PRECOMPILE")
    kept = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    kept["PYTHONDONTWRITEBYTECODE"] = "1"
    settings = {"CACHE_DIR": str(cache), "CPU_NAME": processor, "CPU_FEATURES": ""}
    environment = kept | {f"NUMBA_{name}": value for name, value in settings.items()}
    for arguments in ["-c", _CHECK, processor], ["-m", "fastbf", "warmup"]:
        subprocess.run([sys.executable, *arguments], cwd=site, env=environment, check=True)
    shutil.copytree(cache / "fastbf", site / "fastbf" / "_kernels" / "compiled")


def _tag(description: Path) -> None:
    """Machine code is for one Python and one platform."""
    python = "cp{}{}".format(*sys.version_info)
    system = sysconfig.get_platform().replace("-", "_").replace(".", "_")
    text = description.read_text("utf-8").replace("py3-none-any", f"{python}-{python}-{system}")
    description.write_text(text.replace("Purelib: true", "Purelib: false"), "utf-8")
