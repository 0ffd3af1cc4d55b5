"""What a page is made of. Every string is shown as it is, never read as markup."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure

__all__: list[str] = []


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    kind: ClassVar[str] = "text"

    text: str


@dataclass(frozen=True)
class NoteList:
    """A boxed list under a heading. An empty one is left out."""

    kind: ClassVar[str] = "notes"

    heading: str
    items: Sequence[str]


class Finding(NamedTuple):
    """A few sentences on one topic."""

    topic: str
    text: str


@dataclass(frozen=True)
class Findings:
    """What a page comes to."""

    kind: ClassVar[str] = "findings"

    items: Sequence[Finding]


@dataclass(frozen=True)
class Listing:
    """A file's text, folded away under a heading."""

    kind: ClassVar[str] = "listing"

    heading: str
    text: str


@dataclass(frozen=True)
class Verdict:
    """A table cell that passes or fails, marked by a sign as well as a colour."""

    text: str
    good: bool


@dataclass(frozen=True)
class Table:
    """Rows of formatted cells. An empty table is left out.

    On a narrow screen a table of `numbers` scrolls sideways, and one of `prose` becomes a card for each row.
    """

    kind: ClassVar[str] = "table"

    columns: Sequence[str]
    rows: Sequence[Sequence[str | Verdict]]
    layout: Literal["numbers", "prose"] = "numbers"
    caption: str = ""
    _: KW_ONLY
    title: str = ""
    text_columns: Collection[int] = (0,)
    """The columns of a table of `numbers` that hold text."""
    folded: bool = False
    """Whether only the title shows until it is clicked."""
    name: str = ""
    frame: pd.DataFrame | None = None
    """The numbers behind the rows."""


@dataclass(frozen=True)
class Chart:
    """A Plotly figure or its dict, which the page themes. Only its templates may hold markup."""

    kind: ClassVar[str] = "chart"

    caption: str
    figure: Figure | dict[str, Any]
    _: KW_ONLY
    title: str = ""
    wide: bool = False
    name: str = ""


Block = Text | NoteList | Findings | Listing | Table | Chart


@dataclass(frozen=True)
class Section:
    """Blocks under a heading. Charts that follow each other stand side by side where there is room."""

    title: str
    blocks: Sequence[Block]


class Page(NamedTuple):
    """A whole page. The banner is for what must be read before any number."""

    title: str
    lead: str
    sections: Sequence[Section]
    banner: str = ""
