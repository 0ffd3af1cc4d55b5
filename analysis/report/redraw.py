"""The report of a saved folder, whichever command wrote it."""

from pathlib import Path

from twosettle.analysis.comparison.result import Comparison
from twosettle.analysis.report.report import write_report
from twosettle.market.errors import InputError
from twosettle.scenarios.results.run import Results
from twosettle.scenarios.storage.errors import writing_in
from twosettle.scenarios.storage.manifest import FOOTER, PAGE
from twosettle.scenarios.storage.summary import read_summary

__all__: list[str] = []


def redraw(folder: Path) -> Path:
    """Replace a folder's page, unless that is the user's own, and give its path."""
    results = (Comparison if read_summary(folder).get("kind") == "comparison" else Results).open(folder)
    with writing_in(folder):
        if (page := folder / PAGE).is_file() and FOOTER.encode() not in page.read_bytes():
            raise InputError(f"{page} is not a page that twosettle drew; rename or delete it, and try again")
    try:
        return write_report(results, folder)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a changed table or summary can fail anywhere in the drawing
        raise InputError(
            f"{folder} cannot be drawn ({type(error).__name__}: {error}). If its files were changed, "
            "run it again; the page there is as it was"
        ) from error
