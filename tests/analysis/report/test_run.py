"""A run's report, held against sums made here from the run's own tables."""

import re

import numpy as np
import pandas as pd
import pytest

from support.pages import BOLD, FORMULA, PEAK, SCRIPT, ZONE, crowded_run, history_run, market_data, on_data
from support.toys import PriceList, SteadyLoad, homes, scenario
from twosettle.analysis.report import Report, write_report
from twosettle.analysis.report.run import grid, offers, view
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


def trace(report, figure, name):
    return next(trace for trace in report.figures[figure].data if trace.name == name)


def test_prices_are_held_against_the_data_in_its_currency(run, report):
    history = market_data().loc["2024-10-26":"2024-11-02", "da_price"].mean()
    mean = run.prices["da_price"].mean()
    gap = round(mean, 2) - round(history, 2)
    assert gap > 0  # the mill is new load
    expected = f"averaged {mean:.2f} EUR/MWh, {gap:.2f} ({100 * (mean / history - 1):.1f} %) above history"
    assert expected in said(report)
    table = report.tables["prices"].set_index(["market", "source"])
    assert table.loc[("real-time", "history"), "lowest"] == pytest.approx(-15)
    assert table.loc[("real-time", "simulated"), "sd"] == pytest.approx(run.metrics["rt_price_sd"])


def test_the_peak_is_in_local_time(run, report):
    assert "at 18:00 on 29 October 2024" in said(report)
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
    assert f"mill lost {-run.metrics['mill.profit']:,.0f} EUR" in said(report)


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
    assert f"Over 8 days, the mean bill was {bills.mean():.2f} EUR in the group homes" in said(report)
    low, high = map(float, re.search(r"paid (\S+) to (\S+)\)", said(report)).groups())
    assert bills[5] - 0.005 <= low <= bills[6] + 0.005 and bills[53] - 0.005 <= high <= bills[54] + 0.005
    spread = trace(report, "bill_spread", "homes")
    assert spread.y[:-1] == pytest.approx(100 * np.histogram(bills, spread.x)[0] / 60, abs=1e-5)


def test_stand_ins_and_warnings_are_named_before_any_chart(run, tmp_path):
    page = write_report(run, tmp_path).read_text("utf-8")
    opening = page[: page.index("<figure")].replace("&#39;", "'")
    assert "Real data, with stand-ins for what it lacks: temperature." in opening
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
    assert day_ahead.endswith("above history") and real_time.endswith("above the stand-in.")


def test_synthetic_data_is_owned_up_to_first_and_in_every_figure(crowded, tmp_path):
    page = write_report(crowded_run(), tmp_path).read_text("utf-8")
    assert page.index("Synthetic data") < page.index("<h1>")
    assert all("Synthetic" in figure.layout.title.subtitle.text for figure in crowded.figures.values())
    assert "history" not in page[: page.index('<script type="application/json"')]


def test_a_run_in_which_nothing_happens():
    report = Report(on_data({"idle": SteadyLoad(ahead_mw=0, actual_mw=0)}, end="2024-10-27").run())
    assert "left every price as it is" in said(report)
    assert "the same as its peak" in said(report) and "idle broke even" in said(report)


def test_negative_bills_that_are_all_alike():
    group = homes(count=1, monthly_charge=0, delivery_per_kwh=0)
    run = on_data({"shop": PriceList(price=-100), "homes": group}, end="2024-10-26").run()
    assert f"the mean bill was −{run.bills['kwh'][0] / 10:.2f} EUR in the group homes." in said(Report(run))


def test_every_axis_of_numbers_has_a_title(crowded):
    for figure in crowded.figures.values():
        for axis in (figure.layout.xaxis, figure.layout.yaxis):
            assert axis.type != "linear" or axis.title.text or axis.ticktext


def test_the_grid(crowded):
    # The cheap plant can send only 1,000 MW, so its node has its price and the others the expensive one's.
    assert crowded.tables["nodes"].set_index("node")["rt_price"].to_dict() == pytest.approx(
        {BOLD: 10, SCRIPT: 50, "7": 50}
    )
    assert "some line was full 100 % of the time; 1 line of 2 reached its limit" in said(crowded)
    assert f"from 10.00 USD/MWh at node {BOLD} to 50.00" in said(crowded)
    assert "Congestion rent was 4.80 million USD" in said(crowded)  # 1,000 MW × 40 × 120 h
    assert "The day-ahead price averaged 50.00" in said(crowded)  # the cheap node has no load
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
    assert f"{unserved:,.0f} MWh of demand went unserved. The 8 largest sellers each had 12.5 %" in said(
        report
    )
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
    assert f"{100 * flexible:.1f} % of the most flexible third" in said(crowded)
    assert f"energy cost 50.00 USD/MWh day-ahead, against 50.00 for those of {FORMULA}" in said(crowded)
    paid = next(line for line in crowded.figures["supplier_prices"].data if FORMULA in line.name)
    assert paid.y == (None, 50)  # it had no homes in July


def test_a_sample_of_homes_is_declared_and_leaves_the_totals_exact(run, monkeypatch, tmp_path):
    monkeypatch.setattr(view, "SAMPLED_HOMES", 20)
    report = Report(run)
    assert report.tables["bills"]["mean"][0] == pytest.approx(run.bills["bill"].mean())
    assert report.tables["kinds_of_home"]["bill"][0] == pytest.approx(run.bills["bill"][:20].mean())
    assert "sample of at most 20 homes" in report.figures["bills_by_kind"].layout.meta["caption"]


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
        tables[name] = many.assign(home=np.arange(len(many)), bill=rng.uniform(0, 3000, len(many)))
    path = write_report(Results(tables, day.summary, day.scenario_text), tmp_path)
    assert path.stat().st_size < 10_000_000
    assert path.stat().st_size - write_report(day, tmp_path / "day.html").stat().st_size < 200_000


def test_a_small_zones_peak_is_not_rounded_into_no_change():
    keys = {"data__timezone": ZONE}
    frame = market_data().assign(load=5.0, da_load=5.0)
    small = scenario(
        {"mill": SteadyLoad(ahead_mw=0, actual_mw=0.1)}, "2024-10-26", "2024-10-26", frame, **keys
    )
    assert "That is 0.100 MW (2.0 %) above" in said(Report(small.run()))
