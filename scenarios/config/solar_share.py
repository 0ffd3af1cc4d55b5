"""A run's `solar` series as a share of capacity, whichever source it has."""

from typing import Any

import pandas as pd

from twosettle.market.clock import HOURS_A_YEAR
from twosettle.market.errors import InputError
from twosettle.scenarios.config.schema import ScenarioSettings
from twosettle.scenarios.inputs.prepare import Inputs
from twosettle.scenarios.inputs.solar import PEAK_SHARE, capacity_at, rooftop_share
from twosettle.scenarios.inputs.synthetic import FLEET_MW, synthetic_table

__all__: list[str] = []

Solar = tuple["pd.Series[float]", dict[str, Any], list[str]]
"""The shares, the keys of `[zone]` that were fitted, and notes."""


def solar_share(settings: ScenarioSettings, inputs: Inputs) -> Solar:
    """From irradiance, or from output over the capacity that is given, known or fitted."""
    zone, output, notes = settings.zone, inputs.table["solar"], []
    times = pd.DatetimeIndex(output.index)
    if inputs.solar_is_irradiance:
        if zone.solar_from_irradiance:
            return _from_irradiance(settings, inputs)
        output = synthetic_table(times, inputs.timezone, settings.seed)["solar"]
        notes.append("Solar output is synthetic, as zone.solar_from_irradiance is false.")
    if zone.solar_scale_mw or inputs.solar_peak_mw is None:
        scale = zone.solar_scale_mw or FLEET_MW
        return (output / scale).clip(0, 1), {"solar_scale_mw": scale}, notes
    peak = zone.solar_peak_share or PEAK_SHARE
    fitted = {day: float(f"{mw / peak:.5g}") for day, mw in inputs.solar_peak_mw.items()}
    capacity = zone.solar_capacity_mw or fitted
    mw = capacity_at(times, capacity)
    share = (output / mw).clip(0, 1)
    if not zone.solar_capacity_mw:
        size = f"{mw[0]:,.5g} to {mw[-1]:,.5g} MW" if len(capacity) > 1 else f"a constant {mw[0]:,.4g} MW"
        notes.append(
            f"The solar fleet is taken as {size}, which gives {peak * 100:.0f} % of that at its peak"
            f"{_yield(share, inputs)}. Give zone.solar_capacity_mw if its size is known; telling it takes "
            "data of the sunniest months, and telling its growth 15 months."
        )
    return share, {"solar_capacity_mw": capacity}, notes


def _from_irradiance(settings: ScenarioSettings, inputs: Inputs) -> Solar:
    zone, (north, east) = settings.zone, inputs.site or (None, None)
    north, east = (
        own if given is None else given for given, own in ((zone.latitude, north), (zone.longitude, east))
    )
    if north is None or east is None:
        raise InputError(
            "the data has irradiance but does not name one place for it; give zone.latitude and "
            "zone.longitude, or set zone.solar_from_irradiance to false for synthetic solar output"
        )
    share = rooftop_share(inputs.table["solar"], inputs.table["temperature"], (north, east))
    note = f"Solar output is pvlib's for a roof at {north:g}° N, {east:g}° E, from the data's irradiance"
    return share, {"latitude": north, "longitude": east}, [f"{note}{_yield(share, inputs)}."]


def _yield(share: "pd.Series[float]", inputs: Inputs) -> str:
    year = share[share.index > share.index[-1] - pd.Timedelta(hours=HOURS_A_YEAR)]
    if len(year) * (share.index[1] - share.index[0]) < pd.Timedelta(hours=HOURS_A_YEAR):
        return ""
    return f": {year.mean() * HOURS_A_YEAR:,.0f} kWh per kW in the year to {inputs.end}"
