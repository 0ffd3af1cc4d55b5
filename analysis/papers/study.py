"""What rerunning one paper's experiments gives."""

from dataclasses import dataclass

from plotly.graph_objects import Figure

__all__: list[str] = []

NOT_TESTED = "not tested"


@dataclass(frozen=True)
class Claim:
    """One of the paper's claims beside what we measured. Tried in several cases, it is still one claim."""

    claim: str
    paper: str
    ours: str
    holds: bool | None
    """In every case tried. None if it was not tested."""

    @classmethod
    def untested(cls, claim: str, paper: str, reason: str) -> "Claim":
        """A claim that nothing at hand could refute."""
        return cls(claim, paper, f"{NOT_TESTED}: {reason}", None)

    @property
    def verdict(self) -> str:
        return NOT_TESTED if self.holds is None else "holds" if self.holds else "does not hold"


@dataclass(frozen=True)
class Study:
    """A paper's claims and figures. `stand_ins` says what replaced any data of theirs that we lack."""

    citation: str
    stand_ins: list[str]
    claims: list[Claim]
    figures: list[tuple[str, Figure]]
    """Each with its caption."""
