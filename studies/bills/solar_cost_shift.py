"""What rooftop panels add to the bills of the homes without them."""

import tomllib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from studies.support.data import REAL_HOMES, series, standard_service
from studies.support.tables import markdown, write
from twosettle.analysis.bills import who_pays
from twosettle.analysis.bills.causation import RULES
from twosettle.scenarios import Results

__all__ = ["run"]

RATE = "agents.utility.rate"
SELL = 0.044  # per kWh: about 2018's mean day-ahead price
NET_BILLING = {f"{RATE}.export": {"rule": "net_billing"}, f"{RATE}.charges.delivery.sell": SELL}


class Case(NamedTuple):
    name: str
    rate: dict[str, Any]
    share: float = 0.25
    year: int = 2018
    metered_sun: bool = True
    seeds: int = 1


CASES = (
    Case("Net metering", {}, seeds=3),
    Case("Net billing", NET_BILLING, seeds=3),
    Case("Net metering, $30 a month fixed", {f"{RATE}.charges.customer.price": 30}),
    Case("Net metering, 5 % of homes", {}, share=0.05),
    Case("Net metering, synthetic sun", {}, metered_sun=False, seeds=3),
    Case("Net metering, 2012", {}, year=2012),
)
BILLS = {
    "Case": "{case}",
    "Without panels: bill before, $": "{bill:,.0f}",
    "Change": "{change:+.0f}",
    "Range over seeds": "{seed_range:.0f}",
    "In delivery": "{delivery_change:+.0f}",
    "In supply": "{supply_change:+.0f}",
    "With panels: change": "{owner_change:+,.0f}",
    "Panels' cost": "{panels_cost:,.0f}",
}
SUBSIDIES = {
    "Case": "{case}",
    "By kWh, $": "{cross_subsidy_by_kwh:+z.0f}",
    "By peak": "{cross_subsidy_by_peak:+z.0f}",
    "By customer": "{cross_subsidy_by_customer:+z.0f}",
}
CHECKS = {
    "Case": "{case}",
    "kWh per kW": "{kwh_per_kw:,.0f}",
    "Revenue lost, M$": "{lost:.0f}",
    "Network's peaks saved, M$": "{network_saved:.1f}",
    "Estimate for delivery, $": "{estimate:+.0f}",
    "Change as paid, $": "{paid_change:+.0f}",
    "Credit left, $ a home": "{credit:.2f}",
    "Yearly peaks saved, $ a home": "{yearly_peaks_saved:.0f}",
}


def run(data: Path, out: Path) -> None:
    """Run each case with panels and without, and write `solar_cost_shift.csv` and `solar_cost_shift.md`.

    Args:
        data: A folder whose `isone/` holds Connecticut's files for 2011, 2012 and 2018, and the hourly solar.
        out: The folder to write in.
    """
    rows = []
    for case in CASES:
        scenario = standard_service(data, case.year, metered_sun=case.metered_sun).with_values(case.rate)
        by_seed = pd.DataFrame(
            _figures(
                *(
                    scenario.with_values({"seed": seed, "agents.homes.solar.share": share}).run()
                    for share in (0, case.share)
                ),
                net_billing=case.rate == NET_BILLING,
            )
            for seed in range(case.seeds)
        )
        seed_range = np.ptp(by_seed["change"]) if case.seeds > 1 else np.nan
        rows.append({"case": case.name, "seed_range": seed_range, **by_seed.mean()})
    table = pd.DataFrame(rows)
    write(
        out, "solar_cost_shift", table, *(markdown(table, columns) for columns in (BILLS, SUBSIDIES, CHECKS))
    )


def _figures(before: Results, after: Results, *, net_billing: bool) -> dict[str, float]:
    owns = after.bills["solar_kw"] > 0
    change = after.bills.select_dtypes(float) - before.bills.select_dtypes(float)
    others = change[~owns].mean()
    price = before.bills["settled_bill"].sum() / before.bills["kwh"].sum()
    (subsidies,) = (
        who_pays(after).query("income_band == 'all' and kind == 'without panels'").to_dict("records")
    )
    return (
        {rule: subsidies[rule] for rule in RULES}
        | {
            "bill": before.bills["settled_bill"][~owns].mean(),
            "change": others["settled_bill"],
            "delivery_change": others["settled_bill"] - others["supplier_revenue"],
            "supply_change": others["supplier_revenue"],
            "owner_change": change["settled_bill"][owns].mean(),
            "panels_cost": change["equipment_cost"][owns].mean(),
            "paid_change": others["bill"],
            "credit": (after.bills["credit_kwh"] * price + after.bills["credit_money"]).mean(),
            "yearly_peaks_saved": -(change["capacity_cost"] + change["distribution_cost"]).mean(),
        }
        | _estimate(before, after, net_billing)
    )


def _estimate(before: Results, after: Results, net_billing: bool) -> dict[str, float]:
    """Lost revenue less saved peaks, over the kWh still billed. Amounts are for the mean home.

    Of the run with panels it takes only their sizes, the sun, and under net billing the kWh exported.
    """
    homes, zone, utility = (
        before.bills,
        after.tables["zone"],
        tomllib.loads(before.scenario_text)["agents"]["utility"],
    )
    kwh, supply = homes["kwh"].mean(), homes["supplier_revenue"].mean()
    delivery_price = ((homes["settled_bill"] - homes["monthly_charge"]).mean() - supply) / kwh
    output = after.bills["solar_kw"].mean() * zone["input_solar"].to_numpy()
    sold = after.bills["sold_kwh"].mean() if net_billing else 0.0
    lost = (output.sum() - sold) * delivery_price + sold * (SELL - supply / kwh)

    kw = 1000 * series(before, "retailer", "homes_mw") / REAL_HOMES
    months = zone["time"].dt.tz_convert("America/New_York").dt.month.to_numpy()
    peaks, net_peaks = (pd.Series(load).groupby(months).max() for load in (kw, kw - output))
    saved = utility["transmission_price"] * (peaks - net_peaks).mean()
    saved += utility["distribution_price"] * (peaks.max() - net_peaks.max())
    others_kwh = homes["kwh"][after.bills["solar_kw"] == 0].mean()
    return {
        "kwh_per_kw": zone["input_solar"].sum(),
        "lost": lost * REAL_HOMES / 1e6,
        "network_saved": saved * REAL_HOMES / 1e6,
        "estimate": (lost - saved) / (kwh - output.sum() + sold) * others_kwh,
    }
