"""The program's entry: its commands, and what each kind of failure prints and returns."""

import atexit
import gc
import logging
import os
import sys
import traceback
from importlib import import_module
from importlib.metadata import version
from typing import Annotated

import typer

from twosettle.cli.commands import COMMANDS
from twosettle.cli.terminal import say
from twosettle.market.errors import AuditError, InputError, PolicyError
from twosettle.scenarios.storage.errors import is_disk_full

__all__: list[str] = []

app = typer.Typer(
    help="Simulate a two-settlement electricity market, from the wholesale price to each household's bill. "
    "With no command, runs the default scenario.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)
for _name in COMMANDS:
    app.command(_name)(import_module(f"twosettle.cli.commands.{_name}").command)


def _show_version(asked: bool) -> None:
    if asked:
        print("twosettle", version("twosettle"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 when done, 2 for bad input, and 1 for anything else."""
    # The matrices here are tiny, and idle BLAS threads would spin on the cores that homes and jobs need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    atexit.register(gc.freeze)  # or Python looks through all the libraries' objects once more as it exits
    logger = logging.getLogger("twosettle")
    logger.handlers = [_ToStderr()]
    logger.setLevel(logging.INFO)
    try:
        app((sys.argv[1:] if arguments is None else arguments) or ["run"], prog_name="twosettle")
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(2)
    except MemoryError as error:
        say(f"Error: {_out_of_memory(error)}")
        sys.exit(2)
    except (PolicyError, AuditError, OSError) as error:
        if isinstance(error, PolicyError) and error.__cause__:
            traceback.print_exception(error.__cause__, limit=-3)  # where the user's own code failed
        say(f"Error: {error or type(error).__name__}")
        sys.exit(2 if is_disk_full(error) else 1)


def _out_of_memory(error: MemoryError) -> str:
    from twosettle.market.support.machine import tightest_memory_limit

    there, source = tightest_memory_limit()
    detail = f" ({error})" if str(error) else ""
    return f"out of memory{detail}: {source} leaves {there / 1e9:,.2f} GB; make the run smaller"


class _ToStderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())
