"""Whether an LSE's optimised portfolio beats a plain hedge ratio, and how good its default quotes are."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from studies.support.data import connecticut, only
from studies.support.tables import markdown, write
from twosettle.agents.lse import Month, Plan
from twosettle.agents.lse.policies import Optimised
from twosettle.agents.lse.quotes.offers import StripOffer
from twosettle.agents.lse.solvers.recourse import evaluate
from twosettle.market.clock import span
from twosettle.scenarios import Results, Scenario, load

__all__ = ["run"]

CASES = {"2012, after 2011": (2011, 2012), "2019, after 2018": (2018, 2019), "2018, no history": (2018,)}
POLICIES = ("spot", "hedge_ratio", "portfolio")
LOAD_SHARE = 0.045
PERIODS = ("peak", "off_peak")
KINDS = ("day_ahead", "real_time", "strip", "option_premium", "option_payoff")


@dataclass(frozen=True)
class Outcome:
    """A run, and a row of figures for each of its months."""

    results: Results
    months: pd.DataFrame


def run(data: Path, out: Path) -> None:
    """Run each policy under each kind of quote, and write `hedging.csv` and `hedging.md`.

    Args:
        data: A folder with ISO New England's yearly files for Connecticut in `isone/`.
        out: The folder to write to.
    """
    rows = []
    for case, years in CASES.items():
        values = only("lse") | {"time.start": f"{years[-1]}-01-01", "agents.lse.other_load_share": LOAD_SHARE}
        scenario = load(values=values, data=connecticut(data, *years))
        found = {"recent": _each_policy(scenario, {"agents.lse.seasonal": False})}
        if len(years) > 1:
            found["seasonal"] = _each_policy(scenario, {})
        found["realised"] = _each_policy(
            scenario, {"agents.lse.strips": _at_realised_prices(found["recent"])}
        )
        rows += [{"year": case, "quotes": quotes} | _figures(outcomes) for quotes, outcomes in found.items()]
    table = pd.DataFrame(rows)
    write(out, "hedging", table, _markdown(table))


def _each_policy(scenario: Scenario, values: dict[str, Any]) -> dict[str, Outcome]:
    return {
        policy: _outcome(scenario.with_values(values | {"agents.lse.policy": policy})) for policy in POLICIES
    }


def _at_realised_prices(outcomes: dict[str, Outcome]) -> list[dict[str, Any]]:
    """Strips from a forward market that knows each month's mean price, and adds the usual risk premium."""
    prices = (1 + StripOffer().risk_premium) * outcomes["spot"].months[list(PERIODS)]
    return [{"period": period, "price": prices[period].tolist()} for period in PERIODS]


def _outcome(scenario: Scenario) -> Outcome:
    simulation, plans = scenario.start(threads=1), []

    def watch(agent: object, decision: str, policy: Callable[[Month], Plan], month: Month) -> Plan:
        plan = policy(month)
        plans.append((month, plan))
        return plan

    model = simulation.model
    lse = model.by_name["lse"]
    lse.controller = watch
    results, rows = simulation.finish(), []
    for month, plan in plans:
        problem, intervals = Optimised().problem(month), model.clock.intervals_of(month.hours)
        cost = {kind: -_received(results, kind)[span(intervals)] for kind in KINDS}
        prices = results.prices["da_price"].to_numpy()[span(intervals)]
        load_mw = lse.series("other_load_mw")[span(intervals)]
        strips_mw = lse.series("strips_mw")[span(intervals)]
        left_open = cost["day_ahead"] + cost["real_time"] + cost["option_payoff"] - strips_mw * prices
        surprise = left_open - (load_mw - strips_mw) * problem.mean_price
        peak, off_peak = problem.covered[:2]
        rows.append(
            {
                "mwh": load_mw.sum(),
                "planned": evaluate(problem, plan, -np.inf, "").objective,
                "cost": sum(amounts.sum() for amounts in cost.values()),
                "risk": problem.risk_weight * (np.maximum(surprise, 0) ** 2).sum(),
                "quote_ratio": problem.mean_price.mean() / prices.mean(),
                "peak_cover": strips_mw[peak].mean() / load_mw[peak].mean(),
                "peak": prices[peak].mean(),
                "off_peak": prices[off_peak].mean(),
            }
        )
    return Outcome(results, pd.DataFrame(rows))


def _received(results: Results, kind: str) -> Any:
    """What the LSE received less what it paid, in each hour."""
    rows = results.ledger.query("kind == @kind and (payer == 'lse' or payee == 'lse')")
    amounts = rows["amount"].where(rows["payee"] == "lse", -rows["amount"]).groupby(rows["time"]).sum()
    return amounts.reindex(results.prices["time"], fill_value=0.0).to_numpy()


def _figures(outcomes: dict[str, Outcome]) -> dict[str, float]:
    """Money is per MWh of load."""
    best, plain = outcomes["portfolio"].months, outcomes["hedge_ratio"].months
    mwh, ratios = best["mwh"].sum(), best["quote_ratio"]
    figures = {
        "quote_ratio_min": ratios.min(),
        "quote_ratio_max": ratios.max(),
        "quote_log_error": np.sqrt((np.log(ratios) ** 2).mean()),
        "peak_cover_min": best["peak_cover"].min(),
        "peak_cover_max": best["peak_cover"].max(),
    }
    for policy, outcome in outcomes.items():
        totals = outcome.months.sum() / mwh
        figures |= {f"{policy}_{name}": totals[name] for name in ("planned", "cost")}
        figures[f"{policy}_objective"] = totals["cost"] + totals["risk"]
    extra = (best["cost"] + best["risk"] - plain["cost"] - plain["risk"]) * len(best) / mwh
    low, high = stats.t.interval(0.95, len(extra) - 1, extra.mean(), stats.sem(extra))
    return figures | {"difference": extra.mean(), "low": low, "high": high, "months_won": (extra < 0).sum()}


def _markdown(table: pd.DataFrame) -> str:
    def by_policy(figure: str) -> str:
        return " / ".join(f"{{{policy}_{figure}:.2f}}" for policy in POLICIES)

    columns = {
        "Year": "{year}",
        "Quotes": "{quotes}",
        "Expected ÷ realised price": "{quote_ratio_min:.2f} to {quote_ratio_max:.2f}",
        "Log error": "{quote_log_error:.2f}",
        "Peak strip ÷ peak load": "{peak_cover_min:.2f} to {peak_cover_max:.2f}",
        "Planned objective": by_policy("planned"),
        "Cost": by_policy("cost"),
        "Realised objective": by_policy("objective"),
        "Portfolio less ratio (95 %)": "{difference:+.2f} ({low:+.2f} to {high:+.2f})",
        "Months won": "{months_won}",
    }
    heading = f"Money is in $/MWh of load, for {' / '.join(f'`{policy}`' for policy in POLICIES)}.\n\n"
    return heading + markdown(table, columns)
