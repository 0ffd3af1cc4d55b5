"""A study's results as CSV and Markdown."""

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

__all__: list[str] = []

MINUS = re.compile(r"(?<![\w.])-(?=\d)")
NUMBER = re.compile(r"[*+−]*\d|–|$")


def markdown(table: pd.DataFrame, columns: Mapping[str, str]) -> str:
    """A table with a column for each title, whose cells are its format filled in from each row.

    A cell with a missing number is a dash, and columns of numbers are aligned to the right.
    """
    rows = [[_cell(form.format_map(row)) for form in columns.values()] for row in table.to_dict("records")]
    rules = ["--:" if all(map(NUMBER.match, cells)) else "---" for cells in zip(*rows, strict=True)]
    return "".join(f"| {' | '.join(line)} |\n" for line in (columns, rules, *rows))


def _cell(text: str) -> str:
    return "–" if re.search(r"\bnan\b", text) else re.sub(r"(?<=\d)%", " %", MINUS.sub("−", text))


def write(out: Path, name: str, table: pd.DataFrame, *blocks: str) -> None:
    """Write every figure to `NAME.csv`, and the blocks of Markdown to `NAME.md`."""
    out.mkdir(parents=True, exist_ok=True)
    table.to_csv(out / f"{name}.csv", index=False)
    (out / f"{name}.md").write_text("\n".join(blocks), encoding="utf-8")
