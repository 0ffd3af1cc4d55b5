"""What a page is made of. Every string is shown as it is, never read as markup."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

__all__: list[str] = []


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    kind: ClassVar[str] = "text"

    text: str


@dataclass(frozen=True)
class Notes:
    """A boxed list under a heading. An empty one is left out."""

    kind: ClassVar[str] = "notes"

    heading: str
    items: Sequence[str]


@dataclass(frozen=True)
class Verdict:
    """A table cell that passes or fails, marked by a sign as well as a colour."""

    text: str
    good: bool


@dataclass(frozen=True)
class Table:
    """Rows of formatted cells.

    On a narrow screen a table of `numbers` scrolls sideways, and one of `prose` becomes a card for each row.
    """

    kind: ClassVar[str] = "table"

    columns: Sequence[str]
    rows: Sequence[Sequence[str | Verdict]]
    layout: Literal["numbers", "prose"] = "numbers"
    caption: str = ""


@dataclass(frozen=True)
class Chart:
    """A Plotly figure, which the page themes. Only its hover and text templates may hold markup."""

    kind: ClassVar[str] = "chart"

    caption: str
    figure: Figure


Block = Text | Notes | Table | Chart


@dataclass(frozen=True)
class Section:
    """Blocks under a heading. Charts that follow each other stand side by side where there is room."""

    title: str
    blocks: Sequence[Block]
