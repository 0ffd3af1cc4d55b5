"""A run's report, held against sums made here from the run's own tables."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from support.pages import (
    BOLD,
    FORMULA,
    PEAK,
    SCRIPT,
    ZONE,
    crowded_run,
    findings,
    history_run,
    market_data,
    numbers,
    on_data,
)
from support.tariffs import Overcharging
from support.toys import PriceList, Steady, SteadyLoad, homes, scenario
from twosettle.analysis.report import Report, write_report
from twosettle.analysis.report.run import grid, offers, view
from twosettle.analysis.report.run.bills import AS_PAID
from twosettle.analysis.report.wording import large
from twosettle.cli.run_tables import show_closing
from twosettle.scenarios.results.run import Results


@pytest.fixture(scope="module")
def run():
    return history_run()


@pytest.fixture(scope="module")
def report(run):
    return Report(run)


@pytest.fixture(scope="module")
def crowded():
    return Report(crowded_run())


def said(report):
    return " ".join(report.findings).replace("\xa0", " ")


def tells(report, *values):
    """Whether the findings have these numbers, one after the other."""
    told = numbers(said(report))
    return any(told[start : start + len(values)] == list(values) for start in range(len(told)))


def trace(report, figure, name):
    return next(trace for trace in report.figures[figure].data if trace.name == name)


def test_prices_are_held_against_the_data_in_its_currency(run, report):
    history = market_data().loc["2024-10-26":"2024-11-02", "da_price"].mean()
    mean = run.prices["da_price"].mean()
    gap = round(mean, 2) - round(history, 2)
    assert gap > 0  # the mill is new load
    assert tells(report, round(mean, 2), round(gap, 2), round(100 * (mean / history - 1), 1))
    assert "EUR/MWh" in report.findings[0]
    table = report.tables["prices"].set_index(["market", "source"])
    assert table.loc[("real-time", "history"), "lowest"] == pytest.approx(-15)
    assert table.loc[("real-time", "simulated"), "sd"] == pytest.approx(run.metrics["rt_price_sd"])


def test_the_peak_is_in_local_time(run, report):
    assert tells(report, 18, 0, 29, 2024)
    load = trace(report, "peak_day_load", "simulated")
    assert load.x[np.argmax(load.y)] == 18
    assert max(load.y) == pytest.approx(run.metrics["peak_load_mw"])
    assert f"{PEAK:%Y-%m-%dT%H:%M}" in trace(report, "da_price", "history").x


def test_a_day_of_25_hours_in_5_minute_steps_keeps_every_interval():
    run = on_data({"mill": SteadyLoad()}, "2024-10-27", "2024-10-27", time__step_minutes=5).run()
    report = Report(run)
    prices, axis = (
        trace(report, "peak_day_prices", "real-time"),
        report.figures["peak_day_prices"].layout.xaxis,
    )
    assert prices.y[:-1] == pytest.approx(run.prices["rt_price"].tolist(), abs=1e-5)
    assert dict(zip(axis.ticktext, axis.tickvals, strict=True)) == {
        "00:00": 0,
        "06:00": 7,
        "12:00": 13,
        "18:00": 19,
        "24:00": 25,
    }
    assert set(trace(report, "peak_day_moves", "mill").y) == {120}  # MW, not MWh an interval
    assert not {"typical_day_prices", "bill_spread"} & set(report.figures)


def test_results_and_payments_are_the_ledgers(run, report):
    agents, payments = report.tables["agents"].set_index("agent"), report.tables["payments"]
    for name, row in agents.iterrows():
        assert row["amount"] == pytest.approx(run.metrics[f"{name}.{row['result']}"])
        net = (
            payments.loc[payments["payee"] == name, "amount"].sum()
            - payments.loc[payments["payer"] == name, "amount"].sum()
        )
        assert abs(net) == pytest.approx(abs(row["amount"]))
    retail = run.ledger[run.ledger["payer"] == "homes"]
    by_day = retail.groupby(retail["time"].dt.tz_convert(ZONE).dt.date)["amount"].sum()
    assert agents.loc["homes", "worst_day"] == pytest.approx(by_day.max())
    assert tells(report, round(-run.metrics["mill.profit"]))


def test_the_charts_of_a_result_add_up_to_it(run, report):
    parts, by_day = report.figures["shop.parts"], report.figures["shop.over_time"]
    sizes = {"EUR": 1, "thousand EUR": 1e3, "million EUR": 1e6}
    *kinds, total = np.array(parts.data[0].x) * sizes[parts.layout.xaxis.title.text]
    over_time = sum(by_day.data[0].y) * sizes[by_day.layout.yaxis.title.text]
    assert [sum(kinds), total, over_time] == pytest.approx([run.metrics["shop.profit"]] * 3, rel=1e-5)


def test_money_into_the_market_comes_out_of_it(report):
    sankey = report.figures["wholesale_payments"].data[0]
    market = [label.partition("<br>")[0] for label in sankey.node.label].index("market")
    values = np.array(sankey.link.value)
    into, out = (values[np.array(ends) == market].sum() for ends in (sankey.link.target, sankey.link.source))
    assert into == pytest.approx(out) and into > 0


def test_bills(run, report):
    bills = np.sort(run.bills["bill"])
    days, mean, _, low, high = numbers(findings(report)["Bills"])
    assert (days, mean) == (8, round(bills.mean(), 2))
    assert bills[5] - 0.005 <= low <= bills[6] + 0.005 and bills[53] - 0.005 <= high <= bills[54] + 0.005
    spread = trace(report, "bill_spread", "homes")
    assert spread.y[:-1] == pytest.approx(100 * np.histogram(bills, spread.x)[0] / 60, abs=1e-5)


def test_the_page_and_the_terminal_give_the_settled_bill_and_its_balance(capsys):
    shop = {"kind": "retailer", "tariff": {"name": Overcharging, "at_least": 200}}
    run = on_data({"shop": shop, "homes": homes(count=10)}, end="2024-10-26").run()
    paid, settled = run.metrics["homes.mean_bill"], run.metrics["homes.bill_at_margin"]
    report = Report(run)
    assert paid - settled > 1 and numbers(findings(report)["Bills"])[1] == round(settled, 2)
    assert report.tables["bills"][["mean", "balance"]].iloc[0].tolist() == pytest.approx(
        [settled, paid - settled]
    )
    show_closing(run)
    row = numbers([line for line in capsys.readouterr().out.splitlines() if line.startswith("homes")][-1])
    assert (row[2], row[-1]) == (round(settled, 2), round(paid - settled, 2))


def test_a_run_of_format_1_is_drawn_as_paid_and_says_so(run, tmp_path):
    shutil.unpack_archive(Path(__file__).parents[2] / "released" / "format-1.zip", tmp_path)
    stored = Results.open(tmp_path / "run")
    assert AS_PAID in write_report(stored, tmp_path).read_text("utf-8")
    means = Report(stored).tables["bills"].set_index("group")["mean"]
    assert means["homes"] == pytest.approx(stored.metrics["homes.mean_bill"])
    assert AS_PAID not in write_report(run, tmp_path).read_text("utf-8")


class Modest(Steady):
    def summary_entry(self):
        return super().summary_entry() | {"leads_with": "own_doing"}

    def metrics(self):
        return {"own_doing": -4321.0}


def test_an_agent_may_lead_with_another_figure_than_its_profit(monkeypatch, capsys):
    monkeypatch.setattr(SteadyLoad, "agent", Modest)
    run = on_data({"mill": SteadyLoad()}, end="2024-10-26").run()
    report = Report(run)
    assert numbers(findings(report)["Agents"]) == [-4321]
    assert report.tables["agents"]["amount"][0] == pytest.approx(run.metrics["mill.profit"])
    show_closing(run)
    assert [numbers(line) for line in capsys.readouterr().out.splitlines() if line.startswith("mill")] == [
        [-4321]
    ]


def test_an_operator_gives_its_users_gain_and_the_drift_beside_its_own(capsys, tmp_path):
    agents = {"works": {"kind": "operator", "sources": [], "reference_cost": 90}}
    on_data(agents, end="2024-10-26").run().save(tmp_path / "run")
    run = Results.open(tmp_path / "run")
    gains = [run.metrics[f"works.{name}_gain"] for name in ("policy", "user_surplus", "drift")]
    assert len({round(gain) for gain in gains}) == 3
    assert re.search(".*".join(map(large, gains)), findings(Report(run))["Agents"])
    show_closing(run)
    lines = capsys.readouterr().out.splitlines()
    first = next(place for place, line in enumerate(lines) if line.startswith("works"))
    assert [numbers(line) for line in lines[first : first + 3]] == [[round(gain)] for gain in gains]


def test_stand_ins_and_warnings_are_named_before_any_chart(run, tmp_path):
    page = write_report(run, tmp_path).read_text("utf-8")
    opening = page[: page.index("<figure")].replace("&#39;", "'")
    assert "temperature" in page[page.index("<body") : page.index("<h1>")]
    assert run.summary["warnings"] and all(text in opening for text in run.summary["warnings"])
    assert run.summary["stand_ins"]["temperature"] in opening


def test_a_stand_in_is_never_called_history():
    only_day_ahead = market_data()[["da_price"]]
    report = Report(
        scenario(
            {"mill": SteadyLoad()}, "2024-10-28", "2024-10-28", only_day_ahead, data__timezone=ZONE
        ).run()
    )
    day_ahead, real_time = report.findings[0].split(". ")
    assert "history" in day_ahead and "history" not in real_time and "stand-in" in real_time


def test_synthetic_data_is_owned_up_to_first_and_in_every_figure(crowded, tmp_path):
    page = write_report(crowded_run(), tmp_path).read_text("utf-8")
    assert page.index("Synthetic data") < page.index("<h1>")
    assert all("Synthetic" in figure.layout.title.subtitle.text for figure in crowded.figures.values())
    assert "history" not in page[: page.index('<script type="application/json"')]


def test_a_run_in_which_nothing_happens():
    report = Report(on_data({"idle": SteadyLoad(ahead_mw=0, actual_mw=0)}, end="2024-10-27").run())
    prices = report.tables["prices"].groupby("market")["mean"].nunique()
    assert (prices == 1).all() and "%" not in report.findings[0]
    assert "idle" in findings(report)["Agents"] and not numbers(findings(report)["Agents"])


def test_negative_bills_that_are_all_alike():
    group = homes(count=1, monthly_charge=0, delivery_per_kwh=0)
    run = on_data({"shop": PriceList(price=-100), "homes": group}, end="2024-10-26").run()
    assert numbers(findings(Report(run))["Bills"]) == [1, round(-run.bills["kwh"][0] / 10, 2)]


def test_every_axis_of_numbers_has_a_title(crowded):
    for figure in crowded.figures.values():
        for axis in (figure.layout.xaxis, figure.layout.yaxis):
            assert axis.type != "linear" or axis.title.text or axis.ticktext


def test_the_grid(crowded):
    # The cheap plant can send only 1,000 MW, so its node has its price and the others the expensive one's.
    assert crowded.tables["nodes"].set_index("node")["rt_price"].to_dict() == pytest.approx(
        {BOLD: 10, SCRIPT: 50, "7": 50}
    )
    assert tells(crowded, 100, 1, 2)  # per cent of the time, and lines of all
    assert tells(crowded, 10, 50) and f"node {BOLD}" in said(crowded)
    assert tells(crowded, 4.8)  # 1,000 MW × 40 × 120 h, in millions
    assert numbers(crowded.findings[0])[0] == 50  # the cheap node has no load
    nodes, full = crowded.figures["rt_grid"].data[-1], trace(crowded, "rt_grid", "full at times")
    assert set(zip(full.x[:2], full.y[:2], strict=True)) == set(zip(nodes.x[:2], nodes.y[:2], strict=True))


def test_a_large_grid_with_an_island_is_laid_out_by_its_lines(monkeypatch):
    monkeypatch.setattr(grid, "MAX_FOR_SPRINGS", 5)
    names = [f"n{n}" for n in range(41)]
    places = grid._places(
        pd.DataFrame({"node": names}), pd.DataFrame({"source": names[:39], "target": names[1:40]})
    )
    assert np.isfinite(places).all(axis=None)
    assert abs(np.corrcoef(places["x"][:40], np.arange(40))[0, 1]) > 0.95


def test_the_supply_curve_is_in_merit_order(crowded):
    dear = trace(crowded, "supply_curve_peak", "dear")
    assert (dear.x[:4], dear.y[:4]) == ((9000, 9000, 18000, 18000), (0, 50, 50, 0))
    sellers = crowded.tables["sellers"].set_index("seller")
    assert sellers.loc[BOLD, ["mwh", "price_per_mwh"]].tolist() == pytest.approx([120_000, 10])


def test_overlapping_ramps_add_up():
    blocks = pd.DataFrame({"mw": [100.0, 50, 30], "from_price": [10.0, 20, 20], "to_price": [30.0, 20, 50]})
    mw, prices = offers._outline(blocks, 100, rising=True)
    assert prices.tolist() == [10, 10, 20, 20, 30, 30, 50, 50, 100, 100]
    assert mw == pytest.approx([0, 0, 50, 100, 160, 160, 180, 180, 180, 180])


def test_tied_sellers_a_shortage_and_a_crowd_of_one_kind():
    plants = {f"g{n}": {"kind": "generator", "capacity_mw": 100, "costs": [20]} for n in range(8)}
    run = on_data(plants, end="2024-10-26", market="auction").run()
    report = Report(run)
    unserved = market_data().loc["2024-10-26", "load"].sum() - 800 * 24
    assert tells(report, round(unserved), 8, 12.5)
    assert any(
        label.startswith("8 × generator") for label in report.figures["wholesale_payments"].data[0].node.label
    )


def test_market_shares_and_who_is_left(crowded):
    bills = crowded_run().bills
    stayed = bills[bills["supplier"] == SCRIPT]
    assert 0 < len(stayed) < len(bills)
    row = crowded.tables["suppliers"].set_index("supplier").loc[SCRIPT]
    assert (row["first_share"], row["last_share"]) == pytest.approx((1, len(stayed) / 90))
    assert row["mean_kwh"] == pytest.approx(stayed["kwh"].mean())
    assert row["heat_pump_share"] == pytest.approx((stayed["heating"] == "heat_pump").mean())
    flexible = (bills.nsmallest(30, "discomfort_cost")["supplier"] == SCRIPT).mean()
    *_, most_flexible, _, own_cost, others_cost, _, _ = numbers(findings(crowded)["Competition"])
    assert (most_flexible, own_cost, others_cost) == (round(100 * flexible, 1), 50, 50)
    paid = next(line for line in crowded.figures["supplier_prices"].data if FORMULA in line.name)
    assert paid.y == (None, 50)  # it had no homes in July


def test_a_sample_of_homes_is_declared_and_leaves_the_totals_exact(run, monkeypatch, tmp_path):
    monkeypatch.setattr(view, "SAMPLED_HOMES", 20)
    report = Report(run)
    assert report.tables["bills"]["mean"][0] == pytest.approx(run.bills["bill"].mean())
    assert report.tables["kinds_of_home"]["bill"][0] == pytest.approx(run.bills["bill"][:20].mean())
    assert numbers(report.figures["bills_by_kind"].layout.meta["caption"]) == [20]


def test_a_year_of_5_minute_steps_and_many_homes_is_under_10_mb(tmp_path):
    day = on_data(
        {"shop": PriceList(), "homes": homes(count=100)}, "2024-10-28", "2024-10-28", time__step_minutes=5
    ).run()
    rng, tables = np.random.default_rng(0), dict(day.tables)
    for name in ("zone", "prices", "positions", "ledger", "series"):
        table = day.tables[name]
        year = table.take(np.tile(np.arange(len(table)), 366)).reset_index(drop=True)
        year["time"] += pd.to_timedelta(np.repeat(np.arange(366), len(table)), "D")
        floats = year.select_dtypes(float).columns
        tables[name] = year.assign(**year[floats].mul(rng.uniform(0.5, 2, len(year)), axis=0))
    for name in ("bills", "monthly_bills"):
        many = day.tables[name].take(np.tile(np.arange(100), 2000)).reset_index(drop=True)
        tables[name] = many.assign(home=np.arange(len(many)), settled_bill=rng.uniform(0, 3000, len(many)))
    path = write_report(Results(tables, day.summary, day.scenario_text), tmp_path)
    assert path.stat().st_size < 10_000_000
    assert path.stat().st_size - write_report(day, tmp_path / "day.html").stat().st_size < 200_000


def test_a_small_zones_peak_is_not_rounded_into_no_change():
    keys = {"data__timezone": ZONE}
    frame = market_data().assign(load=5.0, da_load=5.0)
    small = scenario(
        {"mill": SteadyLoad(ahead_mw=0, actual_mw=0.1)}, "2024-10-26", "2024-10-26", frame, **keys
    )
    assert tells(Report(small.run()), 0.1, 2)
