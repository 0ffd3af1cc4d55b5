import io
import json

import pandas as pd
import pytest
from pytest import approx

from support.meters import table, urdb
from twosettle.agents.billing import Rate
from twosettle.analysis.meter_bills import bill_meters
from twosettle.cli.main import main

FLAT = """covers = "all"
charges.a = { per = "kWh", price = 0.2, sell = 0.05 }
charges.b = { per = "day", price = 1 }
"""


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(arguments, **files):
        for name, content in files.items():
            (tmp_path / name.replace("_", ".")).write_text(content, encoding="utf-8")
        with pytest.raises(SystemExit) as stopped:
            main(["bill", *arguments.split()])
        out, err = capsys.readouterr()
        return stopped.value.code, pd.read_csv(io.StringIO(out)) if out else None, err

    return call


def test_a_row_for_each_home_rate_and_month(run):
    homes = table("time,b,a", *["1,2"] * 47, "1,", start="2024-01-31")
    status, bills, _ = run(
        "m.csv --rate flat.toml u.json", m_csv=homes, flat_toml=FLAT, u_json=json.dumps(urdb())
    )
    assert status == 0 and list(bills.columns[:5]) == ["home", "rate", "month", "kwh", "bill"]
    keys = [[h, r, m] for h in "ba" for r in ("flat", "made-up") for m in ("2024-01", "2024-02")]
    assert bills[["home", "rate", "month"]].to_numpy().tolist() == keys
    assert list(bills["bill"][:6]) == approx([5.8, 5.8, 3.4 + 10 / 31, 3.4 + 10 / 29, 10.6, 9.2 + 23 / 24])
    assert list(bills.loc[:, "fixed":"true_up"].sum(axis=1)) == approx(list(bills["bill"]))
    twin = bill_meters("m.csv", ["flat.toml", "u.json"]).table
    pd.testing.assert_frame_equal(twin, bills, check_dtype=False, atol=1e-6)


@pytest.mark.parametrize(("option", "expected"), [("", 1 + 2.4), ("--export net_billing", 1 + 4.8 - 0.6)])
def test_the_export_rule(run, option, expected):
    home = table("time,load_kw,pv_kw", *["2,0", "1,2"] * 12)
    _, bills, _ = run(f"m.csv --rate r.toml {option}", m_csv=home, r_toml=FLAT)
    assert (bills["kwh"][0], bills["bill"][0]) == approx((12, expected))


def test_an_unsupported_export_rule_matters_only_with_panels(run):
    rate = json.dumps(urdb(dgrules="Buy All Sell All"))
    assert run("m.csv --rate r.json", m_csv=table("time,load_kw", 1, 1), r_json=rate)[0] == 0
    status, _, err = run("m.csv --rate r.json", m_csv=table("time,load_kw,pv_kw", "1,0.5", "1,0"))
    assert status == 2 and "dgrules" in err


def test_demand_windows_and_hourly_netting(tmp_path):
    (tmp_path / "m.csv").write_text(table("time,net_kw", 8, 0, -4, 0, step="15min"))
    charges = {"e": {"per": "kWh", "price": 1, "sell": 0.5}, "d": {"per": "kW", "price": 31 * 24}}
    rate = Rate(covers="all", charges=charges, export={"rule": "net_billing"})
    coarse = rate.replace(demand_minutes=30, export={"rule": "net_billing", "net_hourly": True})
    bills = bill_meters(tmp_path / "m.csv", [rate, coarse]).table
    assert bills[["energy", "exports", "demand"]].to_numpy().tolist() == [
        approx([2, -0.5, 8]),
        approx([1, 0, 4]),
    ]
    assert bills["rate"].is_unique


def test_a_gap_is_counted_in_its_months(run):
    home = table("time,kw", *[1] * 22, *[""] * 5, *[1] * 21, start="2024-01-31")
    _, bills, err = run("m.csv --rate r.toml", m_csv=home, r_toml=FLAT)
    assert (
        bills[["kwh", "days", "missing_hours"]].to_numpy().tolist() == [[22, 1, 2], [21, 1, 3]]
        and "5 h" in err
    )


def test_a_rate_by_income_asks_for_it(run):
    files = {
        "m_csv": table("time,kw", *[1] * 24),
        "r_toml": FLAT + "discounts = [{ up_to = 9, share = 0.5 }]",
    }
    status, _, err = run("m.csv --rate r.toml", **files)
    assert status == 2 and "--income" in err
    assert run("m.csv --rate r.toml --income 9")[1]["bill"][0] == approx(2.9)


def test_names_stay_text_in_a_spreadsheet(run):
    home = table("time,home,kw", *['"=1+1,\x1b[2J",1'] * 2)
    _, bills, _ = run("m.csv --rate r.toml", m_csv=home, r_toml=f'name = "@SUM(A1)"\n{FLAT}')
    assert (bills["home"][0], bills["rate"][0]) == ("'=1+1,\\x1b[2J", "'@SUM(A1)")
