"""What a run's page and a comparison's both say about their inputs."""

from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

from twosettle.analysis.page.blocks import Block, Listing, NoteList
from twosettle.analysis.report.tables import tabulate
from twosettle.analysis.report.wording import listed, period
from twosettle.scenarios.results.run import provenance

__all__: list[str] = []

MAX_NOTES = 100
MAX_CAVEATS = 12
MAX_CHARACTERS = 200_000
SERIES = {
    "da_price": "day-ahead price",
    "rt_price": "real-time price",
    "da_load": "day-ahead load",
}
Summary = Mapping[str, Any]


def banner(summary: Summary) -> str:
    """What must be read before any number: that the data is made up, or which of it is."""
    if summary["synthetic"]:
        return provenance(dict(summary))
    missing = [SERIES.get(name, name) for name in summary["stand_ins"]]
    return f"Real data, with stand-ins for what it lacks: {listed(missing)}." if missing else ""


def source_of(summary: Summary, series: str) -> str:
    """What to call an input series: only what was observed is history."""
    if summary["synthetic"]:
        return "synthetic input"
    return "stand-in" if series in summary["stand_ins"] else "history"


def setting(summary: Summary) -> str:
    """When, and from what data."""
    files = listed([_file_name(path) for path in summary["input_hashes"]])
    return (
        f"{period(summary['start'], summary['end'])}{f', from {files}' if files else ''}. "
        f"Times are local ({summary['timezone']}), and money is in {summary['currency']}."
    )


def caveats(summary: Summary) -> list[str]:
    """The stand-ins and the warnings."""
    stand_ins = [
        f"The data has no {SERIES.get(name, name)}. {what}"
        for name, what in ({} if summary["synthetic"] else summary["stand_ins"]).items()
    ]
    return stand_ins + _at_most(MAX_CAVEATS, summary["warnings"])


def input_blocks(summary: Summary, scenario_text: str) -> list[Block]:
    """The files, how they were read, the versions and the scenario."""
    hashes = summary["input_hashes"]
    files = pd.DataFrame({"file": [_file_name(path) for path in hashes], "sha256": list(hashes.values())})
    versions = pd.DataFrame(summary["versions"].items(), columns=["package", "version"])
    if len(scenario_text) > MAX_CHARACTERS:
        scenario_text = f"{scenario_text[:MAX_CHARACTERS]}\n# Cut here; scenario.toml has the rest."
    return [
        tabulate("files", "Input files", files, {"file": ("File", str), "sha256": ("SHA-256", str)}),
        NoteList("Notes on the data", _at_most(MAX_NOTES, summary["notes"])),
        Listing("The scenario as it was run", scenario_text),
        tabulate(
            "versions",
            "Versions",
            versions,
            {"package": ("Package", str), "version": ("Version", format)},
            folded=True,
        ),
    ]


def _file_name(path: str) -> str:
    """Without its folder, whichever system wrote it."""
    return PureWindowsPath(path).name


def _at_most(count: int, lines: list[str]) -> list[str]:
    rest = len(lines) - count
    return lines if rest <= 1 else [*lines[:count], f"And {rest:,} more, in summary.json."]
