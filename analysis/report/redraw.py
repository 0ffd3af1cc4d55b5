"""The report of a saved folder, whichever command wrote it."""

import json
from pathlib import Path

from twosettle.analysis.comparison.result import Comparison
from twosettle.analysis.report.report import write_report
from twosettle.market.errors import InputError
from twosettle.scenarios.results.run import Results

__all__: list[str] = []


def redraw(folder: Path) -> Path:
    """Replace a folder's page, and give its path."""
    results = _opened(folder)
    try:
        return write_report(results, folder)
    except InputError:
        raise
    except (LookupError, ValueError, TypeError, AttributeError) as error:
        raise InputError(
            f"{folder} cannot be drawn ({type(error).__name__}: {error}). If its files were changed, "
            "run it again; the page there is as it was"
        ) from error


def _opened(folder: Path) -> Results | Comparison:
    wanted = "give a folder that `twosettle run` or `twosettle compare` wrote"
    if not folder.is_dir():
        raise InputError(f"{folder} {'is a file' if folder.exists() else 'does not exist'}; {wanted}")
    if not (folder / "summary.json").is_file():
        raise InputError(f"{folder} has no summary.json; {wanted}, and let that command finish")
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
    except ValueError as error:
        raise InputError(f"{folder / 'summary.json'} is not valid JSON ({error}); run it again") from None
    if not isinstance(summary, dict) or "tables" not in summary:
        raise InputError(f"{folder} holds neither a run nor a comparison; {wanted}")
    return Comparison.open(folder) if summary.get("kind") == "comparison" else Results.open(folder)
