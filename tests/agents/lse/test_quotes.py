from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from support.toys import scenario
from twosettle.market.errors import InputError

ZONE = "America/New_York"


def market(first="2025-05-20", level=lambda time: 40.0):
    time = pd.date_range(first, "2025-08-02", freq="h", tz=ZONE)
    daily = -np.cos(2 * np.pi * (time.hour.to_numpy() - 3) / 24)
    da_price = level(time) * (1 + 0.3 * daily)
    rt_price = da_price * np.random.default_rng(0).lognormal(-0.08, 0.4, len(time))
    columns = {"da_price": da_price, "rt_price": rt_price, "load": 3000 + 300 * daily, "da_load": 3000.0}
    return pd.DataFrame(columns | {"temperature": 24.0}, index=time.rename("time"))


def july(frame=None, **keys):
    """July's problem as the policy is given it, the MW that it takes, and the warnings so far."""
    frame = market() if frame is None else frame
    agents = {"lse": {"kind": "lse", **keys}}
    model = scenario(agents, end="2025-07-31", frame=frame, data__timezone=ZONE).start().model
    lse, seen = model.by_name["lse"], []

    def watch(agent, decision, policy, month):
        seen.append((month.portfolio, policy(month)))
        return seen[-1][1]

    lse.controller = watch
    model.step()
    portfolio, plan = seen[0]
    return portfolio, plan.blocks * portfolio.block_mw, lse.breaches


def expected(portfolio, contract):
    """A strip's mean price or an option's mean payoff, level by level."""
    total = 0.0
    for chance, prices in zip(portfolio.probabilities, portfolio.price_levels.T, strict=True):
        prices = prices[list(contract.hours)]
        if hasattr(contract, "strike"):
            prices = ((prices - contract.strike) * (1 if contract.kind == "call" else -1)).clip(0)
        total += chance * prices.mean()
    return total


@pytest.mark.parametrize("factor", [0.35, 2.66])
def test_it_hedges_as_much_at_any_level_of_forward_prices(factor):
    usual, usual_mw, _ = july()
    strips = [
        {"period": p, "price": factor * s.price}
        for p, s in zip(("peak", "off_peak"), usual.strips, strict=True)
    ]
    portfolio, mw, warnings = july(strips=strips)
    assert mw == pytest.approx(usual_mw)
    assert 0.5 < mw[0] / portfolio.load[portfolio.covered[0]].mean() < 1.1
    assert not warnings


@pytest.mark.parametrize(
    ("strips", "means"),
    [
        ([{"period": "peak", "price": 103}, {"period": "off_peak", "price": -9.7}], [100, -10]),
        ([{"price": 66, "risk_premium": 0.1}, {"period": "peak", "side": "sell", "price": 97}], [60, 100]),
        ([{"period": "peak", "price": 0}], [0]),
    ],
)
def test_it_expects_a_given_price_less_its_risk_premium(strips, means):
    portfolio, _, warnings = july(strips=strips)
    assert [expected(portfolio, strip) for strip in portfolio.strips] == pytest.approx(means, abs=1e-9)
    assert not warnings


def test_a_period_with_no_quote_follows_the_other():
    usual = july()[0]
    portfolio = july(strips=[{"period": "peak", "price": 2 * usual.strips[0].price}])[0]
    assert portfolio.price_levels == pytest.approx(2 * usual.price_levels)


def black(strike, kind="call", forward=40, sd=0.7):
    """An option at 1.2 times its worth under a lognormal price."""
    d, cdf = np.log(forward / strike) / sd + sd / 2, NormalDist().cdf
    worth = forward * cdf(d) - strike * cdf(d - sd) + (strike - forward) * (kind == "put")
    return {"kind": kind, "strike": strike, "premium": 1.2 * worth}


@pytest.mark.parametrize(
    "options",
    [
        [{"period": "peak", "premium": 1.2}],
        [{"period": "peak", "premium": 24}],
        [{"strike": 300, "premium": 0.6}],
        [black(45), black(80), black(30, "put")],
    ],
)
def test_it_expects_a_given_premium_less_its_risk_premium(options):
    portfolio, _, warnings = july(strips=[{"price": 41.2}], options=options, policy="spot")
    payoffs = [expected(portfolio, option) for option in portfolio.options]
    assert payoffs == pytest.approx([option["premium"] / 1.2 for option in options], rel=0.01)
    assert portfolio.mean_price.mean() == pytest.approx(40)
    assert not warnings


def test_a_cheap_call_at_a_low_strike_means_lower_prices_where_no_strip_is_quoted():
    portfolio = july(options=[{"strike": 20, "premium": 3}])[0]
    assert expected(portfolio, portfolio.options[0]) == pytest.approx(2.5, rel=0.01)


def test_quotes_that_contradict_each_other_are_warned_of():
    assert july(strips=[{"price": 30}, {"side": "sell", "price": 90}])[2]
    assert july(strips=[{"price": 41.2}], options=[{"strike": 20, "premium": 3}])[2]


def rows(*quotes):
    return {"rows": [dict(zip(("month", "period", "price"), quote, strict=True)) for quote in quotes]}


def test_a_table_prices_the_offers_and_its_other_rows_set_expectations():
    quotes = rows(("07", "peak", 1), ("2025-07", "peak", 103), ("2024-07", "peak", 2), ("07", "all", 82.4))
    calls = [{"month": "07", "kind": "call", "strike": k, "premium": p} for k, p in ((120, 4), (90, 11))]
    portfolio, _, warnings = july(quotes={"rows": quotes["rows"] + calls}, options=[{}, {}], policy="spot")
    assert [strip.price for strip in portfolio.strips][:1] == [103]
    assert len(portfolio.strips) == 2
    assert [(option.strike, option.premium) for option in portfolio.options] == [(90, 11), (120, 4)]
    assert portfolio.mean_price.mean() == pytest.approx(80)
    assert not warnings


def test_quotes_that_are_missing_or_given_twice_do_not_pass_unseen():
    with pytest.raises(InputError, match=r"agents\.lse\.quotes.*2025-07"):
        july(quotes=rows(("2024-07", "peak", 50)))
    with pytest.raises(InputError, match=r"strips\.0\.price"):
        july(quotes=rows(("07", "all", 50)), strips=[{"price": 40}])
    assert july(quotes=rows(("07", "peak", 50), ("06", "off_peak", 30)))[2]


def two_peaks(time):
    angle = 2 * np.pi * (time - time[0]).days.to_numpy() / 365.25
    return 40 * np.exp(0.2 * np.cos(angle) + 0.3 * np.cos(2 * angle - 1.5))


def test_default_quotes_foresee_a_season_that_repeats():
    frame = market("2024-06-30", two_peaks)
    realised, recent = (
        frame["da_price"][a:b].mean() for a, b in (("2025-07-01", "2025-07-31"), ("2025-06-02", "2025-06-29"))
    )
    assert realised > 1.25 * recent
    assert july(frame)[0].mean_price.mean() == pytest.approx(realised, rel=0.01)
    assert july(frame, seasonal=False)[0].mean_price.mean() == pytest.approx(recent, rel=0.01)
    assert july(frame["2024-10-01":])[0].mean_price.mean() == pytest.approx(recent, rel=0.01)


def test_default_quotes_know_nothing_of_their_month():
    frame = market("2024-06-30", two_peaks)
    changed = frame.copy()
    changed.loc["2025-07-01":, ["da_price", "rt_price"]] *= 3
    changed.loc["2025-06-30 12:00":, "rt_price"] += 100
    assert (july(changed)[0].price_levels == july(frame)[0].price_levels).all()


@pytest.mark.parametrize(
    ("first", "weighs", "share"),
    [("2025-06-30", True, 1 / 7), ("2025-06-27", True, 4 / 7), ("2025-06-27", False, 0)],
)
def test_under_a_week_of_history_counts_by_its_length(first, weighs, share):
    portfolio = july(
        market(first, lambda time: np.where(time.month == 6, 100.0, 40.0)), weighs_short_past=weighs
    )[0]
    past = 2.5 * market()["da_price"]["2025-07-01":"2025-07-31"].to_numpy()
    assert portfolio.mean_price == pytest.approx(share * past + (1 - share) * 40)
    assert (np.ptp(portfolio.price_levels, axis=1) > 0).all()
