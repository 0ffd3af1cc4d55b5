"""The names of figures and tables are public, so the docs list every one."""

import re
from pathlib import Path

import pytest

from support.pages import crowded_run, game
from twosettle.analysis.report import Report

DOCS = (Path(__file__).parents[3] / "docs" / "reports.md").read_text("utf-8")


@pytest.mark.parametrize(("make", "heading"), [(crowded_run, "A run's page"), (game, "A comparison's page")])
def test_the_docs_list_the_figures_and_tables_that_there_are(make, heading):
    section = DOCS.partition(f"## {heading}")[2].partition("\n## ")[0]
    rows = [line.split("|") for line in section.splitlines() if line.startswith("|")]
    report = Report(make())
    for column, names in ((2, report.figures), (3, report.tables)):
        listed = {name for row in rows for name in re.findall(r"`(?:[A-Z]+\.)?(\w+)`", row[column])}
        assert {name.rpartition(".")[2] for name in names} == listed
