"""Runs the papers' experiments, and lays their claims and figures out as a page."""

from __future__ import annotations

import importlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from twosettle.analysis.page.blocks import Block, Chart, NoteList, Section, Table, Text, Verdict
from twosettle.analysis.page.render import render_page
from twosettle.market.errors import InputError, nearest
from twosettle.market.settings.base import checked
from twosettle.scenarios.data import DataSettings, MarketData, read_market_data

if TYPE_CHECKING:
    from twosettle.analysis.papers.study import Claim, Study

__all__: list[str] = []

PAPERS = {
    "he": "He et al.: the retailer's purchase",
    "wang": "Wang et al.: the energy load",
    "cao": "Cao et al.: the operator",
    "xu": "Xu et al.: the LSE's portfolio",
    "jia": "Jia and Tong: homes and their tariff",
}
PAGE = "report.html"


def chosen_papers(names: Sequence[str] | None) -> list[str]:
    """The papers that some `--paper` options name, each once; all of them if there is no option."""
    wanted = [part.strip().lower() for name in names or PAPERS for part in name.split(",")]
    for name in wanted:
        if name not in PAPERS:
            raise InputError(f"--paper: unknown paper {name!r}; {nearest(name, PAPERS)}")
    return list(dict.fromkeys(wanted))


def market_data(keys: Mapping[str, Any]) -> MarketData | None:
    """The hourly data that some keys of a `[data]` table describe, or None if there are none."""
    if not keys:
        return None
    if "files" not in keys:
        raise InputError(f"{', '.join(keys)}: there is no data for this to apply to; add --data FILE")
    data = read_market_data(checked(DataSettings, keys))
    if data.table.filter(["da_price", "rt_price"]).isna().all(axis=None):
        raise InputError(f"{', '.join(data.hashes)}: no price was found; add a file of prices with --data")
    return data


def rerun(paper: str, data: MarketData | None) -> Study:
    """One paper's experiments."""
    study: Study = importlib.import_module(f"twosettle.analysis.papers.{paper}").reproduce(data)
    return study


def tally(studies: Mapping[str, Study]) -> str:
    """How many of the claims hold, as a sentence."""
    verdicts = [claim.holds for study in studies.values() for claim in study.claims]
    tested = [bool(holds) for holds in verdicts if holds is not None]
    rest = len(verdicts) - len(tested)
    untested = f"; {rest} more {'is' if rest == 1 else 'are'} not tested" if rest else ""
    return f"{sum(tested)} of {len(tested)} tested claims hold{untested}."


def provenance(data: MarketData | None) -> str:
    """A sentence on where the prices and loads come from."""
    if data is None:
        return "No market data was given, so every price and load that a paper does not print is synthetic."
    swapped = "" if "da_price" in data.table else " Its real-time price stands in for the day-ahead price."
    return f"Market data: {', '.join(Path(file).name for file in data.hashes)}.{swapped}"


def write_reproduction(folder: Path, studies: Mapping[str, Study], data: MarketData | None) -> None:
    """Write the page, and the same claims as `summary.json`."""
    sections = [_section(PAPERS[paper], study) for paper, study in studies.items()]
    if data is not None:
        hashes = Table(("File", "SHA-256"), list(data.hashes.items()), "prose")
        sections.append(Section("Data", [hashes, NoteList("How it was read", data.notes)]))
    page = render_page("The papers' results, rerun", f"{tally(studies)} {provenance(data)}", sections)
    (folder / PAGE).write_text(page, "utf-8")
    summary = {
        "format_version": 1,
        "versions": {"twosettle": version("twosettle")},
        "input_hashes": {} if data is None else data.hashes,
        "papers": {
            paper: {
                "citation": study.citation,
                "stand_ins": study.stand_ins,
                "claims": [_record(claim) for claim in study.claims],
            }
            for paper, study in studies.items()
        },
    }
    (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", "utf-8")


def _record(claim: Claim) -> dict[str, Any]:
    holds = None if claim.holds is None else bool(claim.holds)  # it may be NumPy's
    return asdict(claim) | {"holds": holds, "verdict": claim.verdict}


def _section(title: str, study: Study) -> Section:
    rows: list[list[str | Verdict]] = [
        [c.claim, c.paper, c.ours, c.verdict if c.holds is None else Verdict(c.verdict, bool(c.holds))]
        for c in study.claims
    ]
    blocks: list[Block] = [
        Text(study.citation),
        Table(("Claim", "Paper", "Ours", "Verdict"), rows, "prose"),
        NoteList("What stood in for the paper's data", study.stand_ins),
        *(Chart(caption, figure) for caption, figure in study.figures),
    ]
    return Section(title, blocks)
