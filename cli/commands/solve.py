"""`twosettle solve`: one paper's problem alone."""

import json
from pathlib import Path
from typing import Annotated

import typer

__all__: list[str] = []


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE.json", help="The problem.", show_default=False)],
) -> None:
    """Solve one paper's problem without a market, and print the answer as JSON.

    The file's key "problem" is purchase, tariff, renewables, demand_curves, energy_load, portfolio or home.
    """
    from twosettle.analysis.problems.reader import solve_file

    print(json.dumps(solve_file(file), indent=2))
