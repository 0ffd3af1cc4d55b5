"""The studies need public files and minutes, so only a few run here, on made-up days."""

import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from twosettle.analysis import compare
from twosettle.scenarios import load
from twosettle.scenarios.inputs.synthetic import synthetic_table

ROOT = Path(__file__).parents[2]
SCRIPTS = [file for file in (ROOT / "studies").rglob("[!_]*.py") if file.parent.name != "support"]
STUDIES = sorted((file.parent.name, file.stem) for file in SCRIPTS)
PAGES = ROOT / "docs" / "studies"


@pytest.fixture(autouse=True)
def importable(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Two days on each side of a new year, in the layout of ISO New England's files."""
    folder = tmp_path_factory.mktemp("data")
    (folder / "isone").mkdir()
    hours = pd.date_range("2018-12-30", periods=96, freq="h", tz="America/New_York", name="time")
    made = synthetic_table(hours.tz_convert("UTC"), "America/New_York", 1)
    table = pd.DataFrame({"Date": hours.date, "Hr_End": hours.hour + 1})
    columns = {"DA_Demand": "da_load", "RT_Demand": "load", "DA_LMP": "da_price", "RT_LMP": "rt_price"}
    table = table.assign(**{header: made[name].to_numpy() for header, name in columns.items()}, Dry_Bulb=30)
    for year, rows in table.groupby(hours.year):
        rows.to_csv(folder / "isone" / f"{year}_smd_hourly_CT.csv", index=False)
    return folder


@pytest.mark.parametrize(("group", "name"), STUDIES)
def test_a_study_has_a_listed_page_with_its_command(group, name):
    assert callable(import_module(f"studies.{group}.{name}").run)
    assert import_module("studies.__main__").MODULES[name] == f"studies.{group}.{name}"
    page = f"{name.replace('_', '-')}.md"
    assert f"python -m studies {name} " in (PAGES / page).read_text("utf-8")
    assert f"({page})" in (PAGES / "README.md").read_text("utf-8")


def test_who_moves_whom_on_made_up_days(data, tmp_path, monkeypatch):
    study = import_module("studies.policies.who_moves_whom")
    monkeypatch.setattr(study, "SEEDS", 1)
    monkeypatch.setattr(study, "SIZES", ["price-area"])
    study.run(data, tmp_path)
    found = pd.read_csv(tmp_path / "who_moves_whom.csv").set_index(["mover", "metric"])["difference"]
    assert found["LSE", "da_price_mean"] == pytest.approx(0, abs=1e-9)  # its contracts are financial
    files = sorted((data / "isone").iterdir())
    active, passive = (
        load(
            "price-area", {"time.start": "2019-01-01", "agents.energy_load.policy": policy}, data=files
        ).run()
        for policy in ("exact", "scheduled")
    )
    bills = [np.mean(run.bills.query("group == 'homes'")["settled_bill"]) for run in (active, passive)]
    assert found["Energy load", "homes.mean_settled_bill"] == pytest.approx(bills[0] - bills[1])
    assert bills[0] != bills[1]
    rows = re.findall(r"^\|.*", (tmp_path / "who_moves_whom.md").read_text("utf-8"), re.MULTILINE)
    assert len(rows) == 2 + len(study.OUTCOMES) + len(study.CHECKS)


def test_a_studys_intervals_are_a_comparisons():
    effects, only = import_module("studies.support.effects"), import_module("studies.support.data").only
    month = load(values=only("energy_load") | {"time.start": "2025-07-01", "time.end": "2025-07-28"})
    key, policies = "agents.energy_load.policy", ["scheduled", "greedy"]
    passive, active = (
        effects.Variant([month.with_values({key: policy, "seed": seed}).run() for seed in (0, 1)])
        for policy in policies
    )
    ours = active.less(passive, "energy_load.full_cost")
    theirs = compare(month, {key: policies}, seeds=2, jobs=1).differences
    (row,) = theirs.query("variant == 'greedy' and metric == 'energy_load.full_cost'").itertuples()
    assert (ours.week_low, ours.week_high) == pytest.approx((row.week_low, row.week_high))


def test_the_data_centres_effect_is_near_its_estimate(data, tmp_path, monkeypatch):
    study = import_module("studies.bills.data_centre")
    monkeypatch.setattr(import_module("studies.support.data"), "HOMES", 64)
    monkeypatch.setattr(study, "CASES", [study.Case("tight", capacity_slope=0.012)])
    study.run(data, tmp_path)
    (row,) = pd.read_csv(tmp_path / "data_centre.csv").itertuples()
    assert row.change > 0 and row.change == pytest.approx(row.estimate, rel=0.1)


def test_a_charge_by_income_moves_money_from_the_top_to_the_bottom(data, tmp_path, monkeypatch):
    study = import_module("studies.bills.income_charge")
    monkeypatch.setattr(import_module("studies.support.data"), "HOMES", 200)
    monkeypatch.setattr(study, "SEEDS", 1)
    study.run(data, tmp_path)
    table = pd.read_csv(tmp_path / "income_charge.csv")
    change = table[table["charge"] == "$5, $30, $55"].set_index("income_band")["change"]
    assert change["lowest"] < 0 < change["highest"]
    assert abs(change["all"]) < 0.05 * change["highest"]
