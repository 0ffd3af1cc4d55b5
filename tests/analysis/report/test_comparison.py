"""A comparison's report says no more than its verdicts do."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from support.pages import BOLD, FORMULA, SCRIPT, findings, game, numbers, on_data
from support.tariffs import Overcharging
from support.toys import PriceList, SteadyLoad, homes, scenario
from twosettle.analysis import Comparison, compare
from twosettle.analysis.comparison.headlines import AS_PAID
from twosettle.analysis.report import Report, write_report
from twosettle.analysis.report.comparison.view import _short_choices

DEAR, LESS, BOTH = "price=120 / actual_mw=100", "price=80 / actual_mw=50", "price=120 / actual_mw=50"


@pytest.fixture(scope="module")
def report():
    return Report(game())


def said(report):
    return " ".join(report.findings).replace("\xa0", " ")


def figures_in(comparison, topic):
    """The numbers of a finding, without those in the variants' names."""
    text = findings(Report(comparison))[topic]
    return numbers(re.sub(r"\w+=[\d.-]+( to [\d.]+)?( \(2\))?", "", text))


def changed(**tables):
    return Comparison({name: table.copy() for name, table in game().tables.items()} | tables, game().summary)


def test_each_verdict_has_its_own_interval():
    table = game().differences.copy()
    rows = table.index[table["metric"] == "welfare"][1:]
    table.loc[rows, ["difference", "low", "high", "week_low", "week_high"]] = [
        [-2.5e6, -2.6e6, -2.4e6, -4e6, -1e6],
        [120, 100, 140, -30, 270],
        [8, 7, 9, np.nan, np.nan],
    ]
    table.loc[rows, ["basis", "verdict"]] = [
        ["weeks", "lower"],
        ["weeks", "no clear difference"],
        ["seeds", "higher"],
    ]
    stored = changed(comparison=table, contrasts=pd.DataFrame())
    assert figures_in(stored, "Welfare") == [8, 7, 9, 2.5, 1, 4, -30, 270]
    assert re.findall("rises|falls", findings(Report(stored))["Welfare"]) == ["rises", "falls"]


def test_a_dot_is_filled_only_if_its_difference_is_clear(report):
    verdicts = game().differences.set_index(["metric", "variant"])["verdict"]
    checked = set()
    for name, figure in report.figures.items():
        if name.endswith(".difference"):
            filled = [trace.marker.color != "#ffffff" for trace in figure.data if trace.hovertext]
            assert (
                filled
                == verdicts[name.removesuffix(".difference")].iloc[1:].isin(["higher", "lower"]).tolist()
            )
            checked.update(filled)
    assert checked == {True, False}


def test_a_grid_leads_with_each_keys_effect_and_one_bill_figure(report):
    bills = game().runs.groupby("variant", sort=False)[f"{BOLD}.mean_bill"].mean().to_numpy()
    effects = [bills[2] - bills[0], bills[3] - bills[1]]
    assert figures_in(game(), "Bills")[::3] == pytest.approx(effects, abs=0.005)
    assert next(iter(report.tables)) == f"agents.{SCRIPT}.price.effect"
    table = report.tables[f"agents.{SCRIPT}.price.effect"].set_index("metric")
    assert table.loc[f"{BOLD}.mean_settled_bill"].tolist() == pytest.approx(effects)

    first_seed = game().homes.groupby("variant")["change"].mean()[game().variants[2]]
    assert abs(first_seed - effects[0]) > 0.05
    *parts, total = next(t for t in report.figures[f"{BOLD}.parts"].data if t.name == DEAR).x
    assert [sum(parts[:3]), sum(parts), total] == pytest.approx([first_seed, *effects[:1] * 2], abs=1e-5)
    change, *causes = figures_in(game(), "Why")
    assert [change, sum(causes)] == pytest.approx(effects[:1] * 2, abs=0.02)
    assert report.tables["bills"]["change"].tolist() == pytest.approx(bills[1:] - bills[0])


def test_a_dearer_tariff_costs_every_home(report):
    assert report.tables["bills"][["share_wins", "share_loses"]].to_numpy().tolist() == [
        [0, 0],
        [0, 1],
        [0, 1],
    ]
    assert figures_in(game(), "Who wins")[-8:] == [0, 100, 0, 100, 0, 0, 0, 0]


def test_payments_change_by_the_mills_50_mw_and_the_homes_bills(report):
    payments = report.tables["payments"].set_index(["variant", "payer", "payee"])["change"].sort_index()
    _, less, dear, _ = game().variants
    first = game().runs.query("seed == 0").set_index("variant").select_dtypes(float)
    gains = first - first.iloc[0]
    assert payments[less, FORMULA, "market_operator"].sum() == pytest.approx(
        -gains.loc[less, f"{FORMULA}.profit"]
    )
    assert payments[dear, BOLD, SCRIPT].sum() == pytest.approx(gains.loc[dear, f"{BOLD}.cost"])
    for day in ("average", "peak"):
        assert set(next(t for t in report.figures[f"{day}_day_load"].data if t.name == LESS).y) == {-50}


def test_the_equilibrium(report):
    assert [name in findings(report)["Equilibria"] for name in (DEAR, LESS, BOTH)] == [False, False, True]
    assert report.tables["payoffs"]["equilibrium"].tolist() == ["no", "no", "no", "yes"]


@pytest.mark.parametrize(
    ("nash", "clear", "named", "doubtful"),
    [([0, 0, 0, 0], [1, 1, 1, 1], [], []), ([0, 1, 1, 0], [1, 0, 0, 0], [LESS, DEAR], [1])],
)
def test_no_equilibrium_and_doubtful_ones(nash, clear, named, doubtful):
    stored = changed(
        equilibria=game().equilibria.assign(nash=np.array(nash, bool), clear=np.array(clear, bool))
    )
    text = findings(Report(stored))["Equilibria"]
    assert [name for name in (LESS, DEAR, BOTH) if name in text] == named and "Clearly" not in text
    assert figures_in(stored, "Equilibria") == doubtful


def test_levels_that_mean_nothing_are_left_out(report):
    welfare = report.tables["differences"].query("metric == 'welfare'")
    assert welfare[["baseline", "mean"]].isna().all(axis=None) and welfare["difference"].notna().all()


def test_one_seed_of_one_day_claims_no_direction():
    mill = on_data({"mill": SteadyLoad()}, end="2024-10-26")
    comparison = compare(mill, {"agents.mill.actual_mw": [120, 100]}, seeds=1, jobs=1)
    report = Report(comparison)
    assert figures_in(comparison, "Peak load") == [-20]
    assert not any(word in said(report) for word in ("rises", "falls", "bill", "brackets"))


def test_a_variant_against_itself():
    shop = scenario({"shop": PriceList(), "homes": homes(count=9)}, end="2025-07-01")
    comparison = compare(shop, {"agents.shop.price": [80, 80]}, seeds=2, jobs=1)
    report = Report(comparison)
    assert not any(figures_in(comparison, topic) for topic in ("Bills", "Agents", "Prices", "Welfare"))
    assert set(report.figures) == {"da_price", "rt_price"}


def test_many_variants_are_counted_ties_are_named_and_other_days_are_not_compared():
    vary = {"time.end": ["2024-10-26", "2024-10-27"], "agents.mill.actual_mw": [120, 100, 100, 110]}
    comparison = compare(on_data({"mill": SteadyLoad()}), vary, seeds=1, jobs=1)
    table = comparison.contrasts
    table.loc[(table["metric"] == "peak_load_mw") & (table["verdict"] == "not judged"), "verdict"] = "lower"
    assert set(table.query("key == 'time.end'")["verdict"]) == {"not comparable"}
    assert figures_in(comparison, "Peak load") == [20]
    assert findings(Report(comparison))["Peak load"].count("120 to 100") == 4
    assert len(Report(comparison).figures["peak_day_load"].data) == 3


def test_without_single_homes_the_mean_bill_is_still_told():
    report = Report(changed(homes=pd.DataFrame(), bill_changes=pd.DataFrame(), months=pd.DataFrame()))
    assert findings(report)["Bills"] == findings(Report(game()))["Bills"] and "Who wins" not in findings(
        report
    )


def test_the_settled_bill_leads_where_the_bill_as_paid_points_the_other_way():
    agents = {
        "shop": {"kind": "retailer", "tariff": {"name": "flat", "margin": 0.1}},
        "homes": homes(count=9),
    }
    tariffs = ["flat", {"name": Overcharging, "at_least": 200}]
    comparison = compare(scenario(agents, end="2025-07-01"), {"agents.shop.tariff": tariffs}, seeds=1, jobs=1)
    assert "agents.shop.tariff.margin" in " ".join(comparison.summary["warnings"])
    paid, settled = (comparison.runs[f"homes.{figure}"] for figure in ("mean_bill", "bill_at_margin"))
    assert settled.diff()[1] < 0 < paid.diff()[1]
    assert figures_in(comparison, "Bills") == pytest.approx([settled.diff()[1]], rel=0.005)
    assert figures_in(comparison, "Why")[0] == pytest.approx(settled.diff()[1], abs=0.005)
    assert figures_in(comparison, "Balance") == pytest.approx((paid - settled).tolist(), abs=0.005)
    assert figures_in(comparison, "Who wins")[0] > 50
    assert [name for name in Report(comparison).figures if "bill" in name] == [
        "homes.mean_settled_bill.difference"
    ]


def test_a_comparison_of_format_1_is_drawn_as_paid_and_says_so(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[2] / "released" / "format-1.zip", tmp_path)
    stored = Comparison.open(tmp_path / "comparison")
    assert stored.contrasts.empty and AS_PAID in write_report(stored, tmp_path).read_text("utf-8")
    paid = stored.runs.groupby("variant", sort=False)["homes.mean_bill"].mean()
    table = Report(stored).tables["bills"].query("group == 'homes'")
    assert table["change"].tolist() == pytest.approx((paid - paid.iloc[0]).tolist()[1:])
    assert AS_PAID not in write_report(game(), tmp_path).read_text("utf-8")


def test_a_game_stored_in_format_1_announces_no_equilibrium():
    stored = Comparison(
        {name: t for name, t in game().tables.items() if "contrasts" not in name}, game().summary
    )
    assert stored.equilibria["nash"].any()
    assert "Equilibria" not in findings(Report(stored)) and "payoffs" not in Report(stored).tables


@pytest.mark.parametrize(
    ("texts", "short"),
    [
        (["A/B test", "Europe/Helsinki", "x(unit=c/kWh)", "a\\b"], None),
        (["north/2019.csv", "south/2019.csv"], None),
        (["in/zone.csv", "C:\\code\\mine.py:Peak(unit=c/kWh)"], ["zone.csv", "mine.py:Peak(unit=c/kWh)"]),
    ],
)
def test_only_a_file_loses_its_folder_and_only_if_it_stays_distinct(texts, short):
    words = _short_choices(pd.DataFrame({"name": texts}), ["/data/in/zone.csv", "/data/north/2019.csv"])
    assert [each["name"] for each in words.values()] == (short or texts)
