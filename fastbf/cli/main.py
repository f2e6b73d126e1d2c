"""The entry point: exit statuses, and messages of one line."""

import contextlib
import gc
import io
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import click

from .. import runtime
from ..base.errors import DesignWarning, SpecError
from ..version import __version__
from . import codebook, commands, tools
from .progress import announce_compiling, echo


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="fastbf")
def cli() -> None:
    """Design transmit beams for phased arrays.

    Exit status: 0 done, 1 written but short of a stated limit, 2 bad input.
    """


for _command in (
    commands.design,
    commands.evaluate,
    codebook.codebook,
    tools.compile_c,
    tools.reproduce,
    tools.warmup,
):
    cli.add_command(_command)


def _say(kind: str, message: object) -> None:
    echo(f"{kind}: {' '.join(str(message).split())}", err=True)


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    _say("warning", message)


def run(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        with (
            warnings.catch_warnings(),
            runtime.listening(runtime.compile_listeners, announce_compiling),
        ):
            warnings.simplefilter("always", DesignWarning)
            warnings.showwarning = _show_warning
            return int(cli.main(arguments, prog_name="fastbf", standalone_mode=False))
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message(), err=True)
    except click.ClickException as error:
        _say("error", error.format_message())
    except click.Abort:
        _say("error", "interrupted")
        return 130
    except (SpecError, ImportError) as error:
        _say("error", error)
    except MemoryError:
        _say("error", "this host ran out of memory: use a coarser grid, or fewer elements")
    except OSError as error:
        _say(
            "error",
            f"{error.filename or 'the output'} cannot be written ({error.strerror or error}): "
            "check the folder and its free space",
        )
    return 2


def main() -> NoReturn:
    for stream in sys.stdout, sys.stderr:
        if isinstance(
            stream, io.TextIOWrapper
        ):  # a degree sign must not end a run on an ASCII console
            with contextlib.suppress(ValueError):
                stream.reconfigure(errors="replace")
    status = run()
    gc.freeze()  # so as not to look for garbage on the way out
    sys.exit(status)
