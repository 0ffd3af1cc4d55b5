"""A DataFrame as a table of the page, which keeps the frame for notebooks."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from twosettle.analysis.page.blocks import Table, Verdict

__all__: list[str] = []

MAX_ROWS = 300

Column = tuple[str, Callable[[Any], str | Verdict]]
"""A heading with its unit, and how to write a cell. Text written by `format` lines up like numbers."""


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
        for row in frame[list(columns)].head(MAX_ROWS).itertuples(index=False)
    ]
    text_columns = [
        place
        for place, (key, (_, write)) in enumerate(columns.items())
        if write is not format and pd.api.types.is_string_dtype(frame[key])
    ]
    if len(frame) > MAX_ROWS:
        caption += f' The first {MAX_ROWS} of {len(frame):,} rows; Report.tables["{name}"] has them all.'
    return Table(
        [heading for heading, _ in columns.values()],
        rows,
        "prose" if all(write is str for write in writers) else "numbers",
        caption.strip(),
        title=title,
        text_columns=text_columns,
        folded=folded,
        name=name,
        frame=frame.reset_index(drop=True),
    )
