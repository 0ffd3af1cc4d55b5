import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from pytest import approx

from support.damage import damaged_file, damaged_tree, result_or_refusal
from support.meters import urdb
from twosettle.agents.billing import bill, gather
from twosettle.agents.billing.periods import periods_of
from twosettle.market import InputError
from twosettle.scenarios.rate_files import read_rates

EXAMPLE = (Path(__file__).parents[2] / "examples" / "rate.toml").read_text()
JUNE = pd.date_range("2023-06-01", periods=720, freq="h")
PLAIN_BILL = 10 + 72 + 0.2 * 22 * 5  # of 1 kW through June, which has 22 weekdays
DEMAND = {"flatdemandstructure": [[{"rate": 1, "max": 0.5}, {"rate": 3}]], "flatdemandmonths": [0] * 12}


@pytest.fixture
def read(tmp_path):
    def call(content, name="rate.json", **keys):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return read_rates(tmp_path / name, **keys)

    return call


def june(rate, kw=1.0):
    return bill(rate, replace(gather(rate, JUNE, np.full((720, 1), kw))[0], income=1.0)).total[0]


def test_every_wrapping_and_spelling_gives_one_rate(read):
    api = urdb(**DEMAND)
    bulk = {
        "_id": {"$oid": "made-up"},
        "rateName": "Evenings",
        "fixedChargeFirstMeter": "10",
        "fixedChargeUnits": "$/month",
        "energyRateStrux": [{"energyRateTiers": tiers} for tiers in api["energyratestructure"]],
        "energyWeekdaySched": api["energyweekdayschedule"],
        "energyWeekendSched": api["energyweekendschedule"],
        "flatDemandStrux": [{"flatDemandTiers": tiers} for tiers in api["flatdemandstructure"]],
        "flatDemandMonths": [0] * 12,
        "flatDemandUnits": "kW",
        "demandRatchetPercentage": [0] * 12,
    }
    (rate,), notes = read(api)
    assert june(rate) == approx(PLAIN_BILL + 2) and rate.name == "made-up" and not notes
    assert read({"items": [api]}) == read([bulk]) == read(bulk, "download.txt") == ([rate], [])


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"fueladjustmentsmonthly": [0] * 5 + [0.01] + [0.5] * 6}, PLAIN_BILL + 7.2),
        ({"fixedchargeunits": "$/day"}, PLAIN_BILL + 290),
        ({"mincharge": 5, "minchargeunits": "$/day"}, 150),
        ({"fixedchargefirstmeter": None, "fixedmonthlycharge": 4}, PLAIN_BILL - 6),
        ({"energyratestructure": [[{"rate": 0.1, "max": 20, "unit": "kWh daily"}, {"rate": 1}]] * 2}, 190),
    ],
)
def test_fields_that_change_the_bill(read, fields, expected):
    assert june(read(urdb(**fields))[0][0]) == approx(expected)


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"demandRatchetPercentage": [0.8] * 12}, "demandRatchetPercentage"),
        ({"lookbackpercent": 0.5}, "lookbackpercent"),
        ({"coincidentratestructure": [[{"rate": 3}]]}, "coincidentratestructure"),
        ({"mincharge": 100, "minchargeunits": "$/year"}, "mincharge"),
        ({"energyratestructure": [[{"rate": 1, "max": 9, "unit": "kWh/kW"}, {"rate": 2}]] * 2}, "kWh/kW"),
        (DEMAND | {"flatdemandunit": "kVA"}, "flatdemandunit"),
        ({"dgrules": "Buy All Sell All"}, "dgrules"),
        ({"winterSurcharge": 3}, "winterSurcharge"),
        ({"energyweekendschedule": [[2] * 24] * 12}, "energyweekendschedule"),
        ({"energyweekdayschedule": None}, "energyweekdayschedule"),
        ({"energyratestructure": None}, "energyratestructure"),
    ],
)
def test_what_cannot_be_billed_is_refused_by_name(read, fields, named):
    with pytest.raises(InputError, match=f"made-up.*{named}"):
        read(urdb(**fields))


def test_an_export_rule_stands_in_for_the_rates_own(read):
    (rate,), notes = read(urdb(dgrules="Buy All Sell All", colour="red"), export="net_billing")
    assert june(rate, -1.0) == approx(10 - 0.05 * 110) and "colour" in notes[0]


def billed_or_refused(read, *arguments):
    if found := result_or_refusal(read, *arguments):
        assert all(np.isfinite(june(rate)) for rate in found[0])


SMALL = {
    key: value
    for key, value in urdb(**DEMAND, mincharge=1, dgrules="Net Metering").items()
    if "sched" not in key
}
SMALL["energyratestructure"] = [
    [{"rate": 0.1, "adj": 0.1, "max": 9, "unit": "kWh"}, {"rate": 0.2, "sell": 0.1}]
]


@given(record=damaged_tree({"items": [SMALL]}) | damaged_tree(urdb()))
def test_a_damaged_record_is_billed_or_refused(read, record):
    billed_or_refused(read, record)


@given(content=damaged_file(json.dumps(SMALL, indent=1)))
def test_damaged_json_is_billed_or_refused(read, content):
    billed_or_refused(read, content)


@given(content=damaged_file(EXAMPLE))
def test_damaged_toml_is_billed_or_refused(read, content):
    billed_or_refused(read, content, "rate.toml")


def as_pysam_carries(rate, credit):
    """PySAM loses the credit of a period that holds none of four hours of a weekday."""
    periods = periods_of(rate)[credit.month - 1]
    kept = np.isin(np.arange(len(credit.kwh)), periods.account[periods.index[0, [0, 5, 11, 17]]])
    return replace(credit, kwh=credit.kwh * kept[:, None])


def test_real_rates_match_pysam_to_the_cent(shared):
    meter = pd.read_csv(shared("data/rates/meter.csv.gz"), index_col=0, parse_dates=True)
    expected = pd.read_csv(shared("data/rates/expected_pysam.csv"), index_col="id")
    kw = np.column_stack([meter["load_kw"], meter["load_kw"] - meter["pv_kw"]])

    def error(rate, carry=lambda rate, credit: credit):
        total, credit = 0, None
        for used in gather(rate, meter.index, kw):
            month = bill(rate, used, credit)
            total, credit = total + month.total, carry(rate, month.credit)
        return np.abs(total - expected.loc[rate.name].iloc[1:].to_numpy(float))

    files = expected["file"].unique()
    rates = {r.name: r for file in files for r in read_rates(shared(f"data/rates/{file}"), "net_metering")[0]}
    errors = pd.DataFrame({name: error(rate) for name, rate in rates.items()}, ["without", "with"]).T
    assert len(errors) == 80 and errors["without"].max() < 0.001
    losing = ["ladwp-r1b-tou", "sdge-ev-tou-5", "sdge-tou-dr-1"]
    assert set(errors.index[errors["with"] > 0.001]) == {*losing, "sdge-dr"}
    assert max(error(rates[name], as_pysam_carries).max() for name in losing) < 0.001
    daily = rates["sdge-dr"]
    assert error(daily.replace(minimum=daily.minimum * 365 / 12, minimum_per="month")).max() < 0.001
