"""`twosettle report`: draw a folder's page again."""

from pathlib import Path
from typing import Annotated

import typer

from twosettle.cli.terminal import show

__all__: list[str] = []


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `run` or `compare` wrote.")],
) -> None:
    """Draw a run's or a comparison's report again from its tables. Runs no code that its scenario names."""
    from twosettle.analysis.report.redraw import redraw

    show(f"Written to {redraw(folder)}")
