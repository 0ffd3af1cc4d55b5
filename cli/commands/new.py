"""`twosettle new`: a commented scenario to edit."""

import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from twosettle.cli.terminal import show
from twosettle.market.errors import InputError

__all__: list[str] = []


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The TOML file to write, such as study.toml.")],
) -> None:
    """Write a commented scenario that runs as it is. Never replaces a file."""
    try:
        if not file.suffix and not file.exists():  # `run passive` would mean the bundled one, not this file
            file = file.with_suffix(".toml")
        if file.is_dir():
            raise InputError(f"{file} is a folder; give a file, such as {file / 'study.toml'}")
        if not file.parent.exists():
            file.parent.mkdir(parents=True)
        file.touch(exist_ok=False)
        try:
            file.write_bytes((files("twosettle.scenarios") / "template.toml").read_bytes())
        except OSError:
            file.unlink()  # on a full disk, or half a scenario would stand in the way of the next try
            raise
    except FileExistsError:
        raise InputError(f"{file} already exists; give a new name") from None
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}; give another place") from None
    show(f"Wrote {file}. Edit it, then: twosettle run {shlex.quote(str(file))}")
