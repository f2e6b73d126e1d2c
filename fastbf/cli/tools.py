"""The subcommands that design no beam of the user's. Each returns its exit status."""

from pathlib import Path

import click

from ..api import warming
from .options import FILE
from .progress import showing_progress


@click.command()
@click.option(
    "--output",
    type=FILE,
    default="figures",
    show_default=True,
    metavar="DIR",
    help="The folder for the figures.",
)
def reproduce(output: Path) -> int:
    """Compute the paper's tables and draw its figures."""
    from ..paper.report import reproduce

    click.echo(reproduce(output))
    return 0


@click.command()
def warmup() -> int:
    """Compile the kernels now, so that later runs start at once."""
    with showing_progress():
        warming.warmup()
    click.echo("Ready.")
    return 0


@click.command("compile")
@click.option("--target", metavar="ARCH", help="x86_64 or aarch64. This machine's if left out.")
@click.option(
    "--cpu",
    metavar="NAME",
    help="A processor to tune for, such as cortex-a72, x86-64-v3 or native. The library may then "
    "run on no older one. Any processor of the target if left out.",
)
@click.option(
    "--output",
    type=FILE,
    default=".",
    show_default=True,
    metavar="DIR",
    help="The folder for fastbf.h and libfastbf.a.",
)
def compile_c(target: str | None, cpu: str | None, output: Path) -> int:
    """Build the C library, for a host with no Python."""
    from ..native.library import compile_library

    with showing_progress():
        header, library = compile_library(output, target, cpu)
    click.echo(f"Wrote {header} and {library} ({library.stat().st_size / 1000:.0f} KB).")
    return 0
