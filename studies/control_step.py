"""Does the answer depend on how often homes adjust their units?"""

from pathlib import Path

import pandas as pd

from twosettle.analysis.papers.jia_limits import OTHER_CHARGES, Costs, typical_home
from twosettle.analysis.papers.whole_days import whole_days
from twosettle.scenarios import Scenario
from twosettle.scenarios.data import DataSettings, read_market_data

__all__: list[str] = []

MINUTES = (60, 30, 15, 5, 1)
MARKET_MINUTES = (60, 30, 15, 5)
COLUMNS = {
    "minutes": ("Step, minutes", "{:.0f}"),
    "exact_gain": ("Exact optimum's gain, $", "{:.2f}"),
    "one_step_lost": ("Lost by the one-step rule", "{:.1%}"),
    "responsive_lost": ("Lost by `responsive`", "{:.1%}"),
    "bill_effect_control": ("Bill effect at this `control_minutes`, $", "{:+.2f}"),
    "bill_effect_market": ("At this `time.step_minutes`, $", "{:+.2f}"),
}


def run(data: Path, out: Path) -> None:
    """Write `control_step.csv` and `control_step.md`, with a row for each length of step.

    Args:
        data: A folder whose `isone/` holds Connecticut's SMD files for 2012, 2018 and 2019.
        out: The folder to write in.
    """
    july, year = _july_costs(data), _year(data)
    hourly = _bill_effect(year)

    def effect(key: str, minutes: int) -> float:
        return hourly if minutes == 60 else _bill_effect(year.with_values({key: minutes}))

    rows = [
        (
            minutes,
            costs.thermostat - costs.exact,
            costs.share_lost(costs.clipped),
            costs.share_lost(costs.responsive),
            effect("agents.homes.control_minutes", minutes),
            effect("time.step_minutes", minutes) if minutes in MARKET_MINUTES else None,
        )
        for minutes, costs in july.items()
    ]
    out.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(rows, columns=list(COLUMNS)).to_csv(out / "control_step.csv", index=False)
    titles, forms = zip(*COLUMNS.values(), strict=True)
    cells = [
        ["–" if x is None else form.format(x) for form, x in zip(forms, row, strict=True)] for row in rows
    ]
    lines = [f"| {' | '.join(line)} |\n" for line in (titles, ["--:"] * len(titles), *cells)]
    (out / "control_step.md").write_text("".join(lines), "utf-8")


def _file(data: Path, year: int) -> str:
    return str(data / "isone" / f"{year}_smd_hourly_CT.csv")


def _july_costs(data: Path) -> dict[int, Costs]:
    """The median home on 1 to 30 July 2012, paying the day-ahead price and the other charges."""
    days = whole_days(read_market_data(DataSettings(files=[_file(data, 2012)])), ["da_price", "temperature"])
    july = days.ending_in(month=7, count=31).take(slice(30)).series
    outdoor, prices = july["temperature"].ravel(), july["da_price"].ravel() / 1000 + OTHER_CHARGES
    return {minutes: typical_home(outdoor, prices, 60 // minutes).costs() for minutes in MINUTES}


def _year(data: Path) -> Scenario:
    agents = {
        "retailer": {"kind": "retailer", "purchase": "mean_variance"},
        "homes": {"kind": "consumer", "supplier": "retailer", "count": 500, "weight": 464},
    }
    files = [_file(data, year) for year in (2018, 2019)]
    return Scenario({"data": {"files": files}, "time": {"start": "2019-01-01"}, "agents": agents})


def _bill_effect(year: Scenario) -> float:
    """A home's bill on the dynamic tariff less that on the flat one, at equal margins."""
    runs = (year.with_values({"agents.retailer.tariff": tariff}).run() for tariff in ("flat", "dynamic"))
    flat, dynamic = (run.summary["metrics"]["homes.bill_at_margin"] for run in runs)
    return float(dynamic - flat)
