"""A comparison's report says no more than its verdicts do."""

import numpy as np
import pandas as pd
import pytest

from support.pages import BOLD, FORMULA, SCRIPT, game, on_data
from support.toys import PriceList, SteadyLoad, homes, scenario
from twosettle.analysis import Comparison, compare
from twosettle.analysis.report import Report

DEAR, LESS, BOTH = "price=120 / actual_mw=100", "price=80 / actual_mw=50", "price=120 / actual_mw=50"


@pytest.fixture(scope="module")
def report():
    return Report(game())


def said(report):
    return " ".join(report.findings).replace("\xa0", " ")


def finding(comparison, start):
    return next(text for text in Report(comparison).findings if text.startswith(start))


def changed(**tables):
    return Comparison({name: table.copy() for name, table in game().tables.items()} | tables, game().summary)


def test_each_verdict_has_its_own_words_and_its_own_interval():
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
    assert finding(changed(comparison=table), "Welfare") == (
        f"Welfare rises by 8.00 USD (7.00 to 9.00) with {BOTH}; it falls by 2.50 million USD (1.00 to 4.00) "
        f"with {LESS}; it shows no clear difference with {DEAR} (−30 to +270 USD)."
    )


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


def test_a_dearer_tariff_costs_every_home(report):
    assert f"0 % with {DEAR} (100 % pay more)" in said(report)
    assert f"is the same with {LESS}" in finding(game(), "The mean bill")
    homes = game().homes
    change = homes.loc[homes["variant"] == game().variants[2], "change"]
    *parts, total = next(t for t in report.figures[f"{BOLD}.parts"].data if t.name == DEAR).x
    assert [sum(parts), total] == pytest.approx([change.mean()] * 2, abs=1e-5)
    assert f"the mean change of +{change.mean():.2f} USD" in said(report)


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
    assert f"Clearly, {BOTH} is a pure Nash equilibrium." in said(report)
    assert report.tables["payoffs"]["equilibrium"].tolist() == ["no", "no", "no", "yes"]


@pytest.mark.parametrize(
    ("nash", "clear", "words"),
    [
        ([0, 0, 0, 0], [1, 1, 1, 1], "On the mean payoffs, no variant is a pure Nash equilibrium."),
        (
            [0, 1, 1, 0],
            [1, 0, 0, 0],
            f"On the mean payoffs, but not clearly, {LESS} and {DEAR} are pure Nash equilibria. "
            "The intervals do not rule out 1 other variant.",
        ),
    ],
)
def test_no_equilibrium_and_doubtful_ones(nash, clear, words):
    table = game().equilibria.assign(nash=np.array(nash, bool), clear=np.array(clear, bool))
    assert Report(changed(equilibria=table)).findings[-1] == words


def test_levels_that_mean_nothing_are_left_out(report):
    welfare = report.tables["differences"].query("metric == 'welfare'")
    assert welfare[["baseline", "mean"]].isna().all(axis=None) and welfare["difference"].notna().all()


def test_one_seed_of_one_day_claims_no_direction():
    mill = on_data({"mill": SteadyLoad()}, end="2024-10-26")
    report = Report(compare(mill, {"agents.mill.actual_mw": [120, 100]}, seeds=1, jobs=1))
    assert "The zone's peak differs by −20.0 MW with actual_mw=100, with no interval" in said(report)
    assert not any(word in said(report) for word in ("rises", "falls", "bill", "brackets"))


def test_a_variant_against_itself():
    shop = scenario({"shop": PriceList(), "homes": homes(count=9)}, end="2025-07-01")
    report = Report(compare(shop, {"agents.shop.price": [80, 80]}, seeds=2, jobs=1))
    assert all("is the same" in text or "no bill" in text for text in report.findings[1:])
    assert set(report.figures) == {"da_price", "rt_price"}


def test_many_variants_are_counted_ties_are_named_and_other_days_are_not_compared():
    vary = {"time.end": ["2024-10-26", "2024-10-27"], "agents.mill.actual_mw": [120, 100, 100, 110]}
    comparison = compare(on_data({"mill": SteadyLoad()}), vary, seeds=1, jobs=1)
    table = comparison.differences
    table.loc[(table["metric"] == "peak_load_mw") & (table["verdict"] == "not judged"), "verdict"] = "lower"
    assert finding(comparison, "The zone's peak") == (
        "The zone's peak falls with 3 variants, by up to 20.0 MW (end=2024-10-26 / actual_mw=100 and "
        "end=2024-10-26 / actual_mw=100 (2)); it is not comparable with 4 variants."
    )
    assert len(Report(comparison).figures["peak_day_load"].data) == 3


def test_without_single_homes_the_mean_bill_is_still_told():
    report = Report(changed(homes=pd.DataFrame(), bill_changes=pd.DataFrame(), months=pd.DataFrame()))
    assert "The mean bill in the group" in said(report) and "pay less" not in said(report)


def test_the_bill_at_the_margin_leads_where_the_bill_as_paid_is_mostly_unsettled_profit():
    agents = {
        "shop": {"kind": "retailer", "tariff": {"name": "flat", "margin": 0.1}},
        "homes": homes(count=9),
    }
    tariffs = ["flat", {"name": "flat", "price_floor": 200}]
    comparison = compare(scenario(agents, end="2025-07-01"), {"agents.shop.tariff": tariffs}, seeds=1, jobs=1)
    assert "do not have the scenario's agents.shop.tariff.margin." in " ".join(comparison.summary["warnings"])
    moved = comparison.differences.query("variant != 'flat'").set_index("metric")["difference"]
    assert moved["homes.bill_at_margin"] < 0 < moved["homes.mean_bill"]
    report = Report(comparison)
    bills, winners, why = report.findings[1:4]
    assert bills.startswith("At the retailer's target margin, the mean bill in the group homes differs by −")
    assert f"As paid, it differs by +{moved['homes.mean_bill']:.2f} USD" in bills
    assert winners.startswith("As paid") and why.startswith("As paid")
    assert "homes.bill_at_margin.difference" in report.figures
