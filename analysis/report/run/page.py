"""The order of a run's page."""

from twosettle.analysis.page.blocks import Page
from twosettle.analysis.report.part import sections_of
from twosettle.analysis.report.provenance import banner, caveats, setting
from twosettle.analysis.report.run import (
    audit,
    bills,
    competition,
    days,
    grid,
    offers,
    outcomes,
    payments,
    prices,
)
from twosettle.analysis.report.run.view import RunView
from twosettle.scenarios.results import Results

__all__: list[str] = []

TOPICS = (prices, days, offers, grid, payments, outcomes, bills, competition, audit)


def run_page(results: Results) -> Page:
    """The findings, then every section that the run has something for."""
    run = RunView(results)
    summary = run.summary
    lead = (
        f"One run of the {summary['market']} market in {summary['step_minutes']}-minute steps, "
        f"with seed {summary['seed']}: {setting(summary)}"
    )
    sections = sections_of([topic.part(run) for topic in TOPICS], caveats(summary))
    return Page(summary["scenario"], lead, sections, banner(summary))
