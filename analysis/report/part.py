"""What each topic of a report gives."""

from collections.abc import Sequence
from typing import NamedTuple

from twosettle.analysis.page.blocks import Block, Finding, Findings, NoteList, Section

__all__: list[str] = []


class Part(NamedTuple):
    """A section, and the findings from it that open the page. One with no blocks is left out."""

    title: str
    blocks: Sequence[Block] = ()
    findings: Sequence[Finding] = ()


def sections_of(parts: Sequence[Part], findings: Sequence[Finding], caveats: Sequence[str]) -> list[Section]:
    """The findings and what limits them, then each part."""
    said = Findings([finding for finding in findings if finding.text])
    opening = Section("Findings", [said, NoteList("Read these with care", caveats)])
    return [opening, *(Section(part.title, part.blocks) for part in parts if part.blocks)]
