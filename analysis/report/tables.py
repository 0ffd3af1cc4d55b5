"""A DataFrame as a table of the page, which keeps the frame for notebooks."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from twosettle.analysis.page.blocks import Table, Verdict
from twosettle.analysis.report.wording import spoken

__all__: list[str] = []

MOST_ROWS = 120

Column = tuple[str, Callable[[Any], str | Verdict]]
"""A heading with its unit, and how to write a cell. Columns written by `str` or `spoken` are set as text."""


def tabulate(
    name: str,
    title: str,
    frame: pd.DataFrame,
    columns: Mapping[str, Column],
    caption: str = "",
    *,
    folded: bool = False,
) -> Table:
    """Some columns of a frame. A table too long to read is cut, and says so."""
    writers = [write for _, write in columns.values()]
    rows = [
        [write(cell) for write, cell in zip(writers, row, strict=True)]
        for row in frame[list(columns)].head(MOST_ROWS).itertuples(index=False)
    ]
    if len(frame) > MOST_ROWS:
        caption += f' The first {MOST_ROWS} of {len(frame):,} rows; Report.tables["{name}"] has them all.'
    return Table(
        [heading for heading, _ in columns.values()],
        rows,
        "prose" if all(write is str for write in writers) else "numbers",
        caption.strip(),
        title=title,
        text_columns=[place for place, write in enumerate(writers) if write in (str, spoken)],
        folded=folded,
        name=name,
        frame=frame.reset_index(drop=True),
    )
