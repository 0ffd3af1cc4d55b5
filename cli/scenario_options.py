"""The options that choose and change a scenario, shared by `run` and `compare`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from twosettle.market.errors import InputError

if TYPE_CHECKING:
    from twosettle.scenarios.scenario import Scenario

__all__: list[str] = []

Source = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or a name from `twosettle list`.")
]
Values = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a key, as in agents.homes.count=500. Repeatable."
    ),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Seed of the random streams.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Folder to write. By default a new one in runs/.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the results already in that folder.")]


def chosen_scenario(
    source: str, assignments: Sequence[str] | None, seed: int | None, data: dict[str, Any]
) -> Scenario:
    """The scenario with the command line's changes."""
    from twosettle.scenarios.config.toml_tables import parse_value
    from twosettle.scenarios.scenario import load

    values = {f"data.{key}": value for key, value in data.items()}
    for assignment in assignments or ():
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(
                f"--set '{assignment}' needs a key and a value, as in --set agents.homes.count=500"
            )
        values.pop(key, None)  # a key given again takes effect at its later place
        values[key] = parse_value(value)
    return load(source, values | ({} if seed is None else {"seed": seed}))


def folder_stem(name: str) -> str:
    """A scenario's name as part of a file's."""
    return re.sub(r"[^A-Za-z0-9_-]+", "-", name).strip("-")[:60] or "run"


def fresh_folder(name: str) -> Path:
    """A folder in `runs/` that does not exist yet, named after the scenario and the time."""
    stem = f"{folder_stem(name)}-{datetime.now():%Y%m%d-%H%M%S}"
    folder, attempt = Path("runs", stem), 1
    while folder.exists():
        attempt += 1
        folder = Path("runs", f"{stem}-{attempt}")
    return folder
