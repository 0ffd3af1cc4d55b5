"""A report as an object, and as a file."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from twosettle.analysis.comparison.result import Comparison
from twosettle.analysis.page.blocks import Chart, Findings, Table
from twosettle.analysis.page.render import render_page
from twosettle.analysis.page.theme import themed_figure
from twosettle.analysis.report.run.page import run_page
from twosettle.market.errors import InputError, nearest
from twosettle.scenarios.results.run import Results
from twosettle.scenarios.storage.atomic import replacing
from twosettle.scenarios.storage.errors import writing_in
from twosettle.scenarios.storage.manifest import PAGE

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure

__all__: list[str] = []


class Report:
    """What the page of a run or of a comparison shows, for use in a notebook."""

    def __init__(self, results: Results | Comparison) -> None:
        if isinstance(results, Comparison):
            # Only now, as these modules load parts of SciPy that a run need not wait for.
            from twosettle.analysis.report.comparison.page import comparison_page

            self._page = comparison_page(results)
        elif isinstance(results, Results):
            self._page = run_page(results)
        else:
            raise InputError(
                f"a report needs Results or a Comparison, not {type(results).__name__}; "
                "for a folder, use Results.open or Comparison.open"
            )
        self._blocks = [block for section in self._page.sections for block in section.blocks]

    @property
    def findings(self) -> list[str]:
        """The sentences that open the page."""
        return [item.text for block in self._blocks if isinstance(block, Findings) for item in block.items]

    @cached_property
    def figures(self) -> Mapping[str, Figure]:
        """Each chart by name, as a Plotly figure."""
        return _Figures({b.name: b for b in self._blocks if isinstance(b, Chart)}, self._page.banner)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Each table by name, with all its rows and unrounded numbers."""
        return {b.name: b.frame for b in self._blocks if isinstance(b, Table) and b.frame is not None}

    def __repr__(self) -> str:
        page = self._page
        return "\n".join(filter(None, [page.title, page.banner, *(f"- {text}" for text in self.findings)]))


class _Figures(Mapping[str, "Figure"]):
    """Builds a figure when it is first asked for, as Plotly takes seconds to check them all."""

    def __init__(self, charts: dict[str, Chart], banner: str) -> None:
        self._charts, self._banner = charts, banner
        self._built: dict[str, Figure] = {}

    def __getitem__(self, name: str) -> Figure:
        if name not in self._charts:
            raise KeyError(f"this report has no figure '{name}'; {nearest(str(name), self._charts)}")
        if name not in self._built:
            self._built[name] = themed_figure(self._charts[name], self._banner)
        return self._built[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._charts)

    def __len__(self) -> int:
        return len(self._charts)

    def __repr__(self) -> str:
        return "\n".join(f"{name}: {chart.title}" for name, chart in self._charts.items())


def write_report(results: Results | Comparison, path: str | Path) -> Path:
    """Write the page, whole or not at all, to a file or as `report.html` in a folder that exists."""
    path = Path(path) / PAGE if Path(path).is_dir() else Path(path)
    page = render_page(*Report(results)._page)
    with writing_in(path.parent), replacing(path) as file:
        file.write(page.encode("utf-8", "replace"))
    return path
