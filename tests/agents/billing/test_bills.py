"""Bills worked by hand."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
from pytest import approx

from twosettle.agents.billing import (
    Determinants,
    Rate,
    bill,
    gather,
    marginal_prices,
    period_count,
    period_index,
)
from twosettle.market import InputError
from twosettle.market.settings.base import checked

EXAMPLE = tomllib.loads((Path(__file__).parents[3] / "examples" / "rate.toml").read_text())
FIXED, FLAT = {"per": "month", "price": 10}, {"per": "kWh", "price": 0.2}
TIERS = [{"up_to": 300, "price": 0.1}, {"price": 0.3}]
EVENING = {"days": "weekdays", "from_hour": 16, "to_hour": 21}
PEAKED = {"per": "kWh", "price": 0.1, "periods": {"peak": {"price": 0.4, "when": EVENING}}}


def rate(covers="all", **keys):
    charges = {name: keys.pop(name) for name in list(keys) if name not in Rate.model_fields}
    return checked(Rate, {"covers": covers, "charges": charges, **keys})


def month(bought, sold=None, name="2023-06", days=None, **keys):
    period, tables = (
        pd.Period(name),
        [None if t is None else np.array(t, float, ndmin=2) for t in (bought, sold)],
    )
    return Determinants(period, days or period.days_in_month, *tables, **keys)


def in_turn(tariff, *months):
    bills = []
    for used in months:
        bills.append(bill(tariff, used, bills[-1].credit if bills else None))
    return bills


def totals(bills):
    return [one.total[0] for one in bills]


def test_a_rate_without_tiers_gives_the_linear_bill():
    kwh, supply = np.array([0, 250.5, 4000]), np.array([0, 12, 300])
    used = month(kwh, days=12, supply=supply)
    assert bill(rate("delivery", a=FIXED, b=FLAT), used).total == approx(supply + 0.2 * kwh + 4)
    assert bill(rate("all", a=FIXED, b=FLAT), used).total == approx(0.2 * kwh + 4)


def test_tiers_by_the_month_and_by_the_day_are_pro_rata():
    monthly = rate(a={"per": "kWh", "tiers": TIERS})
    assert bill(monthly, month([100, 300, 500])).total == approx([10, 30, 90])
    assert bill(monthly, month([500], days=15)).total == approx(15 + 105)
    daily = rate(a={"per": "kWh", "daily_tiers": True, "tiers": [TIERS[0] | {"up_to": 10}, TIERS[1]]})
    assert bill(daily, month([500], name="2024-02")).total == approx(29 + 63)


def test_periods_share_each_tier_in_proportion():
    peak = {"when": EVENING, "tiers": [{"up_to": 300, "price": 0.5}, {"price": 1}]}
    tariff = rate(a={"per": "kWh", "tiers": TIERS, "periods": {"peak": peak}})
    assert bill(tariff, month([[300], [100]])).total == approx(225 * 0.1 + 75 * 0.3 + 75 * 0.5 + 25)


def test_fixed_charges_by_the_day_the_year_and_income():
    bands = [{"up_to": 30_000, "price": 2}, {"up_to": 90_000, "price": 8}, {"price": 20}]
    tariff = rate(
        a={"per": "day", "price": 0.5},
        b={"per": "year", "price": 120},
        c={"per": "month", "by_income": bands},
    )
    charges = bill(tariff, month([0] * 4, days=15, income=np.array([0, 30_000, 30_001, 1e6]))).charges
    assert (charges["a"][0], charges["b"][0], list(charges["c"])) == (7.5, 5, [1, 1, 4, 10])
    with pytest.raises(InputError, match="income"):
        bill(tariff, month([0]))


def test_the_minimum_comes_first_then_the_discount_then_tax():
    tariff = rate(
        a=FIXED, b=FLAT, minimum=1, minimum_per="day", tax=0.1, discounts=[{"up_to": 100, "share": 0.5}]
    )
    result = bill(tariff, month([50, 50, 200], income=np.array([100, 101, 0])))
    assert result.total == approx([16.5, 33, 27.5])
    assert result.parts["minimum"] == approx([10, 10, 0]) and result.parts["tax"] == approx([1.5, 3, 2.5])


def test_demand_is_the_highest_draw_in_each_of_a_charges_own_periods():
    times = pd.date_range("2023-06-01", "2023-06-15 23:30", freq="30min")
    kw = pd.Series(1.0, times)
    kw[pd.to_datetime(["2023-06-03 17:00", "2023-06-05 17:30", "2023-06-06 02:00"])] = 9, 6, -20
    flat = {"per": "kW", "tiers": [{"up_to": 5, "price": 1}, {"price": 2}]}
    tariff = rate(flat=flat, timed=PEAKED | {"per": "kW"})
    (used,) = gather(tariff, times, kw.to_numpy()[:, None], 0.5)
    assert used.days == 15 and used.sold.sum() == 10 and used.bought.sum() == (717 + 15) / 2
    charges = bill(tariff, used).charges
    assert charges["flat"] == approx((5 + 8) / 2) and charges["timed"] == approx((0.9 + 2.4) / 2)


def test_net_metering_carries_kwh_until_the_true_up():
    tariff = rate(a=FIXED, b=FLAT, export={"true_up_month": 8, "true_up_price": 0.05})
    flows = {"2023-06": (100, 400), "2023-07": (300, 100), "2023-08": (50, 10), "2023-09": (100, 0)}
    bills = in_turn(tariff, *(month([b], [s], name) for name, (b, s) in flows.items()))
    assert totals(bills) == approx([10, 10, 10 - 3, 30])
    assert [one.credit.kwh.sum() for one in bills] == [300, 100, 0, 0]


@pytest.mark.parametrize(("carry", "expected"), [("kwh", [20, 10]), ("money", [10, 10]), ("none", [-20, 24])])
def test_a_peak_surplus_pays_for_other_hours_only_as_money(carry, expected):
    tariff = rate(a=FIXED, b=PEAKED, export={"carry": carry})
    bills = in_turn(tariff, month([[100], [0]], [[0], [100]]), month([[0], [35]], name="2023-07"))
    assert totals(bills) == approx(expected)


def test_credit_follows_its_hours_into_a_new_season():
    periods = {
        "summer": {"price": 0.4, "when": EVENING | {"months": 9}},
        "mornings": {"price": 0.2, "when": {"months": 10, "from_hour": 6, "to_hour": 17}},
        "evenings": {"price": 0.3, "when": {"months": 10, "from_hour": 17, "to_hour": 22}},
    }
    tariff = rate(a=PEAKED | {"periods": periods})
    bills = in_turn(tariff, month([[0]] * 3, [[5], [50], [0]], "2023-09"), month([[100]] * 3, name="2023-10"))
    assert totals(bills) == approx([0, 9.5 + 20 + 15])


def test_a_demand_period_does_not_split_the_netting():
    tariff = rate(a=FLAT, b=PEAKED | {"per": "kW"})
    assert bill(tariff, month([[0], [100]], [[60], [0]], peak_kw=np.zeros((2, 1)))).total == approx(8)


@pytest.mark.parametrize(("keys", "expected"), [({}, [-20, 30]), ({"carry": "money"}, [10, 10 - 5])])
def test_net_billing_pays_the_selling_price(keys, expected):
    export = {"rule": "net_billing", "true_up_month": 7, "true_up_share": 0.5} | keys
    tariff = rate(a=FIXED, b=FLAT | {"sell": 0.05}, export=export)
    assert totals(in_turn(tariff, month([100], [1000]), month([100], name="2023-07"))) == approx(expected)


def test_a_suppliers_negative_charge_is_carried_as_money():
    months = month([0], [100], supply=-7.0), month([150], name="2023-07", supply=12.0)
    assert totals(in_turn(rate("delivery", a=FIXED, b=FLAT), *months)) == approx([10, 10 + 10 + 12 - 7])


def test_the_example_matches_an_hour_by_hour_sum_through_both_clock_changes():
    tariff = checked(Rate, EXAMPLE)
    times = pd.date_range("2021-01-01", "2021-12-31 23:00", freq="h", tz="America/New_York")
    kw = np.random.default_rng(0).exponential(1, (len(times), 1))
    off = pd.to_datetime(["2021-07-05", "2021-09-06"]).date
    for number, used in enumerate(gather(tariff, times, kw), 1):
        own = [(time, kwh) for time, kwh in zip(times, kw[:, 0], strict=True) if time.month == number]
        peak = sum(
            k
            for t, k in own
            if 6 <= number <= 9 and t.weekday() < 5 and 16 <= t.hour < 21 and t.date() not in off
        )
        kwh, highest = sum(k for _, k in own), max(k for _, k in own)
        owed = 18 + 0.15 * kwh + 0.02 * max(kwh - 500, 0) + 0.16 * peak + 3 * max(highest - 5, 0)
        result = bill(tariff, Determinants(**vars(used) | {"income": 60_000.0}))
        assert used.share == 1 and result.total == approx(1.06 * owed)
        assert sum(result.parts.values()) == approx(result.total)


@pytest.mark.parametrize(
    ("observed", "days"),
    [
        ("on_the_day", ["11-25"]),
        ("sunday_to_monday", ["07-05", "11-25"]),
        ("nearest_weekday", ["07-05", "11-25", "12-31"]),
    ],
)
def test_holidays_count_as_weekends(observed, days):
    holidays = ["01-01", "07-04", "Fourth Thursday of November", "2020-06-01", "02-29"]
    tariff = rate(a=PEAKED, holidays=holidays, holidays_observed=observed)
    evenings = pd.bdate_range("2021-01-04", "2021-12-31") + pd.Timedelta(hours=17)
    assert list(evenings[period_index(tariff, evenings) == 0].strftime("%m-%d")) == days


def test_a_window_may_pass_midnight_and_months_number_their_own_periods():
    night = {"price": 0, "when": {"from_hour": 22, "to_hour": 6}}
    day = pd.date_range("2023-06-01", periods=24, freq="h")
    assert (
        list(period_index(rate(a=FLAT | {"periods": {"night": night}}), day)) == [1] * 6 + [0] * 16 + [1] * 2
    )
    seasons = {str(m): {"price": m, "when": {"months": m}} for m in range(1, 13)}
    assert period_count(rate(a={"per": "kWh", "periods": seasons})) == 1


def test_scaling_changes_only_the_named_charges():
    tariff = checked(Rate, EXAMPLE)
    used = month([[700], [90]], [[10], [20]], peak_kw=np.full((2, 1), 8.0), income=1e5)
    factors = {"customer": 2, "distribution": 0.5, "generation": 1.5}
    before, after = bill(tariff, used).charges, bill(tariff.scaled(factors), used).charges
    assert {name: after[name][0] / before[name][0] for name in before} == approx(factors | {"demand": 1})
    with pytest.raises(InputError, match="customer"):
        tariff.scaled({"custmer": 2})


def test_marginal_prices_are_each_homes_tier_with_tax():
    tariff = rate("delivery", a={"per": "kWh", "tiers": TIERS}, b=PEAKED, tax=0.1, minimum=5)
    prices = marginal_prices(tariff, month([[100, 400, 1], [50, 50, 1]]))
    assert prices.buy == approx(1.1 * np.array([[0.2, 0.4, 0], [0.5, 0.7, 0]]), abs=1e-6)
    assert prices.sell == approx(prices.buy, abs=1e-6) and prices.supply == approx([1.1, 1.1, 0])


def test_the_marginal_prices_of_a_home_with_a_surplus():
    used = month([100], [500])
    assert marginal_prices(rate(a=FLAT), used).sell[0] == approx(0.2)
    assert marginal_prices(rate(a=FLAT), used, credit_worth=0.25).buy[0] == approx(0.05)
    billing = marginal_prices(rate(a=FLAT | {"sell": 0.03}).exporting_by("net_billing"), used)
    assert (billing.buy[0, 0], billing.sell[0, 0], billing.supply[0]) == approx((0.2, 0.03, 0))


def test_a_rate_survives_being_written_as_toml():
    tariff = checked(Rate, EXAMPLE)
    assert (
        checked(Rate, tomllib.loads(tomli_w.dumps(tariff.model_dump(mode="json", exclude_none=True))))
        == tariff
    )


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"a": {"per": "kWh"}}, "charges.a.price"),
        ({"a": {"per": "kWh", "periods": PEAKED["periods"]}}, "charges.a.price"),
        ({"a": FLAT | {"tiers": TIERS}}, "charges.a.tiers"),
        ({"a": {"per": "kWh", "tiers": TIERS[:1]}}, "300"),
        ({"a": {"per": "kWh", "tiers": TIERS[::-1]}}, "up_to"),
        ({"a": FIXED | {"sell": 1}}, "charges.a.sell"),
        ({"a": FLAT | {"periods": dict.fromkeys("xy", PEAKED["periods"]["peak"])}}, "16:00"),
        ({"a": FLAT, "holidays": ["25-12"]}, "25-12"),
        ({"a": FLAT, "tax": 6}, "tax"),
        ({"a": FLAT, "export": {"rule": "net_billing", "carry": "kwh"}}, "export.carry"),
    ],
)
def test_a_rate_that_leaves_doubt_is_refused(keys, named):
    with pytest.raises(InputError, match=named):
        rate(**keys)


def test_determinants_that_do_not_fit_are_refused():
    with pytest.raises(InputError, match="2 periods"):
        bill(rate(a=PEAKED), month([1, 2]))
    with pytest.raises(InputError, match="kw"):
        gather(rate(a=FLAT), pd.date_range("2023", periods=2, freq="h"), np.array([[1], [np.nan]]))
