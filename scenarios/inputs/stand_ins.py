"""What takes the place of a series that the data lacks. None of it looks ahead."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from twosettle.market.arrays import Array
from twosettle.scenarios.inputs.synthetic import FLEET_MW, LOAD_MEAN_MW, is_southern, synthetic_table

__all__: list[str] = []

PAST_WEEK = (
    "the same hour's mean over the like days (working or weekend) of the last week known at gate closure, "
    "and its first value until a day is known"
)


def complete(
    table: pd.DataFrame, wanted: Sequence[str], timezone: str, seed: int
) -> tuple[pd.DataFrame, dict[str, str], tuple[str, ...]]:
    """The table with every wanted series, what stood in for each one missing, and what that makes void."""
    table, index = table.copy(), pd.DatetimeIndex(table.index)
    stand_ins: dict[str, str] = {}
    warnings: list[str] = []

    if "rt_price" not in table:
        table["rt_price"] = table["da_price"]
        stand_ins["rt_price"] = "The day-ahead price stands in for the real-time price."
        warnings.append(
            "No real-time price, so no spread but the agents' own: "
            "gains from trading between the two markets, and real-time risk, are empty."
        )
    elif "da_price" not in table:
        table["da_price"] = _known_at_gate_closure(table["rt_price"], timezone)
        stand_ins["da_price"] = f"A forecast of the real-time price stands in: {PAST_WEEK}."
        warnings.append(
            "No day-ahead price, so the spread is a simple forecast's error: "
            "gains from trading between the two markets could not be had in this market."
        )

    if "load" not in table and "da_load" in table:
        table["load"] = table["da_load"]
        stand_ins["load"] = "The day-ahead load stands in for the actual load."
        warnings.append("No actual load, so the zone has no imbalance but the agents' own.")
    elif "load" in table and "da_load" not in table:
        table["da_load"] = _known_at_gate_closure(table["load"], timezone)
        stand_ins["da_load"] = f"A forecast of the load stands in: {PAST_WEEK}."
        warnings.append(
            "No day-ahead load, so the zone's imbalance is a simple forecast's error, not its own."
        )

    missing = [name for name in wanted if name not in table]
    if missing:
        table[missing] = synthetic_table(index, timezone, seed)[missing]
        stand_ins |= {name: _describe_synthetic(name, timezone, seed) for name in missing}
    if "load" in missing:
        warnings.append(
            "No load, so the zone's size and imbalance are made up: "
            "how far the agents move prices is an assumption, not a measurement."
        )
    if "temperature" in missing:
        warnings.append(
            "No temperature, so the homes' weather is made up: "
            "their heating and cooling do not coincide with this market's peaks in price and load."
        )
    return table[list(wanted)], stand_ins, tuple(warnings)


def _describe_synthetic(name: str, timezone: str, seed: int) -> str:
    what = {
        "da_load": "day-ahead load to match the synthetic load",
        "load": f"load like Connecticut's ({LOAD_MEAN_MW:,.0f} MW on average)",
        "temperature": "temperature like Hartford's",
        "wind": f"output of {FLEET_MW:,.0f} MW of wind",
        "solar": f"output of {FLEET_MW:,.0f} MW of solar at Hartford's latitude",
    }[name]
    seasons = ", with southern seasons" if is_southern(timezone) else ""
    return f"Synthetic {what}{seasons}, drawn from seed {seed} and unrelated to the data."


def _known_at_gate_closure(series: "pd.Series[float]", timezone: str) -> Array:
    """Each hour's forecast from the whole days that were over by noon of the day before."""
    local = pd.DatetimeIndex(series.index).tz_convert(timezone)
    day, dates = pd.factorize(local.tz_localize(None).normalize())
    hour = local.hour.to_numpy()
    by_hour = series.groupby([day, hour]).mean().unstack().reindex(columns=range(24))
    # A spring day lacks an hour.
    known = by_hour.ffill(axis="columns").bfill(axis="columns").to_numpy()
    weekend = pd.DatetimeIndex(dates).day_of_week >= 5
    forecast = np.full(known.shape, series.iloc[0], dtype=float)
    for today in range(2, len(known)):
        week = np.arange(max(today - 8, 0), today - 1)
        like = week[weekend[week] == weekend[today]]
        forecast[today] = known[like if like.size else week].mean(axis=0)
    return np.asarray(forecast[day, hour])
