"""What rerunning one paper's experiments gives."""

from dataclasses import dataclass

from plotly.graph_objects import Figure

__all__: list[str] = []


@dataclass(frozen=True)
class Claim:
    """One of the paper's claims beside what we measured."""

    claim: str
    paper: str
    ours: str
    holds: bool


@dataclass(frozen=True)
class Study:
    """A paper's claims and figures. `stand_ins` says what replaced any data of theirs that we lack."""

    citation: str
    stand_ins: list[str]
    claims: list[Claim]
    figures: list[tuple[str, Figure]]
    """Each with its caption."""
