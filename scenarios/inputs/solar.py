"""Solar output as a share of the panels' rated (DC) power: from a fleet's output, or from irradiance."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from twosettle.market.arrays import Array
from twosettle.market.errors import InputError
from twosettle.scenarios.data.site import Site

__all__: list[str] = []

# A rooftop system with PVWatts' defaults.
TILT_DEGREES = 20.0
LOSS_PER_DEGREE = 0.0037
INVERTER_EFFICIENCY = 0.96
DC_PER_AC = 1.2
PEAK_SHARE = 1 / DC_PER_AC
"""The most that panels give, as a share of their rated power: their inverters' limit."""

MIN_MONTH = pd.Timedelta(days=20)
EDGE_MONTHS = 3


def fleet_peak(output: "pd.Series[float]") -> dict[date, float]:
    """The size of a fleet that may be growing, as what it would give in a usual year's best hour.

    Growth is each month's highest output against that of the same month a year before, so the seasons are
    not taken for it.

    Args:
        output: MW at regular UTC times, with NaN for gaps.

    Returns:
        MW at the middle of each month; or at one date, if the data is too short to show growth.
    """
    months = output.resample("MS")
    whole = months.count() * (output.index[1] - output.index[0]) >= MIN_MONTH
    peaks = (
        months.max().where(whole & (months.max() > 0)).apply(np.log).interpolate(limit_area="inside").dropna()
    )
    if len(peaks) < 12 + EDGE_MONTHS:
        return {output.index[0].date(): max(float(output.max()), 1e-9)}
    logs = peaks.to_numpy(float)
    # One year's growth belongs to the middle of that year.
    growth = np.pad((logs[12:] - logs[:-12]) / 12, (5, 6), "mean", stat_length=EDGE_MONTHS)
    trend = np.append(0, growth.cumsum())
    level = np.median(np.lib.stride_tricks.sliding_window_view(logs - trend, 12).max(axis=1))
    return {
        month.date().replace(day=15): float(mw)
        for month, mw in zip(peaks.index, np.exp(trend + level), strict=True)
    }


def capacity_at(times: pd.DatetimeIndex, capacity: Mapping[date, float]) -> Array:
    """MW at UTC times: on a straight line between the dates, and level beyond them."""
    days = sorted(capacity)
    known = pd.DatetimeIndex(days, tz="UTC").as_unit("s").astype("int64")
    return np.asarray(np.interp(times.as_unit("s").astype("int64"), known, [capacity[day] for day in days]))


def rooftop_share(
    irradiance: "pd.Series[float]", temperature: "pd.Series[float]", site: Site
) -> "pd.Series[float]":
    """What panels on a roof that faces the equator give, by pvlib's PVWatts models.

    Args:
        irradiance: Global horizontal, W/m², the mean of the intervals that start at its regular UTC times.
        temperature: Of the air, °C.
        site: Degrees north and east.

    Returns:
        AC output as a share of rated DC power.
    """
    try:
        import pvlib  # type: ignore[import-untyped, import-not-found, unused-ignore]
    except ImportError:
        raise InputError("solar output from irradiance needs pvlib; run pip install pvlib") from None

    middles = irradiance.index + (irradiance.index[1] - irradiance.index[0]) / 2
    ghi = pd.Series(irradiance.clip(lower=0).to_numpy(), middles)
    sun = pvlib.solarposition.get_solarposition(middles, *site, method="ephemeris")
    parts = pvlib.irradiance.erbs(ghi, sun["zenith"], middles)
    roof, rays = (TILT_DEGREES, 180.0 if site[0] >= 0 else 0.0), (sun["zenith"], sun["azimuth"])
    above = pvlib.irradiance.get_extra_radiation(middles)
    plane = pvlib.irradiance.get_total_irradiance(
        *roof, *rays, parts["dni"], ghi, parts["dhi"], above, albedo=0.2, model="haydavies"
    )
    unreflected = pvlib.iam.physical(pvlib.irradiance.aoi(*roof, *rays))
    mount = pvlib.temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"]["close_mount_glass_glass"]
    cell = pvlib.temperature.sapm_cell(plane["poa_global"], temperature.to_numpy(), 2.0, **mount)
    absorbed = plane["poa_direct"] * unreflected + plane["poa_diffuse"]
    dc = pvlib.pvsystem.pvwatts_dc(absorbed, cell, 1.0, -LOSS_PER_DEGREE)
    dc *= 1 - pvlib.pvsystem.pvwatts_losses() / 100
    ac = pvlib.inverter.pvwatts(dc, PEAK_SHARE / INVERTER_EFFICIENCY, INVERTER_EFFICIENCY)
    return pd.Series(np.asarray(ac), irradiance.index)
