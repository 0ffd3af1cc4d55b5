"""`twosettle reproduce`: rerun the papers' experiments."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twosettle.cli import data_options as reading
from twosettle.cli.scenario_options import Out, Overwrite, fresh_folder
from twosettle.cli.terminal import show, show_table

if TYPE_CHECKING:
    from twosettle.analysis.papers.study import Study

__all__: list[str] = []


def command(
    files: reading.Files = None,
    zone: reading.Zone = None,
    paper: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="he, wang, cao, xu or jia. Repeatable.", show_default="all"),
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    timezone: reading.Timezone = None,
    day_first: reading.DayFirst = None,
    stamps: reading.Stamps = None,
    decimal: reading.Decimal = None,
    currency: reading.Currency = None,
    columns: reading.Columns = None,
    units: reading.Units = None,
) -> None:
    """Rerun the papers' experiments: each claim beside our value, and a page with the figures."""
    from twosettle.analysis.papers import reproduction
    from twosettle.scenarios.storage.folder import finished_folder, require_free

    papers = reproduction.chosen_papers(paper)
    keys = reading.data_keys(files, zone, timezone, day_first, stamps, decimal, currency, columns, units)
    out = out or fresh_folder("papers")
    require_free(out, overwrite=overwrite, inputs=map(Path, keys.get("files", ())))
    data = reproduction.market_data(keys)
    show(reproduction.provenance(data) + "\n")
    studies = {}
    for name in papers:
        studies[name] = reproduction.rerun(name, data)
        _show_claims(reproduction.PAPERS[name], studies[name])
    with finished_folder(out, overwrite=overwrite) as folder:
        reproduction.write_reproduction(folder, studies, data)
    show(f"{reproduction.tally(studies)} Figures: {out / reproduction.PAGE}")


def _show_claims(title: str, study: Study) -> None:
    show(title)
    rows = [(c.claim, c.paper, c.ours, c.verdict) for c in study.claims]
    show_table(("Claim", "Paper", "Ours", "Verdict"), rows, text_columns=3)
    for stand_in in study.stand_ins:
        show(f"Stand-in: {stand_in}")
    show()
