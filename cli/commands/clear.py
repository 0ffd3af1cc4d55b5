"""`twosettle clear`: one nodal clearing of a MATPOWER case."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

__all__: list[str] = []


def command(case: Annotated[Path, typer.Argument(help="A MATPOWER .m file. It is read, never run.")]) -> None:
    """Clear a MATPOWER case by DC optimal power flow; print its cost, nodal prices and flows as JSON."""
    from twosettle.scenarios.network.matpower import read_case
    from twosettle.scenarios.network.snapshot import clear_case

    cleared = clear_case(read_case(case), str(case))
    for note in cleared.notes:
        print(note, file=sys.stderr)
    answer = {"cost": _round(cleared.cost)} | {
        name: {key: _round(value) for key, value in values.items()}
        for name, values in (("prices", cleared.prices), ("flows", cleared.flows))
    }
    print(json.dumps(answer, indent=2, allow_nan=False))


def _round(value: float) -> float:
    """Without the solver's noise, and without a negative zero."""
    return round(value, 8) + 0.0
