"""The series that a run rests on: whole local days, on a regular clock, with nothing missing."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, timedelta

import pandas as pd

from twosettle.market.errors import InputError
from twosettle.market.zone import Share
from twosettle.scenarios import data as market_files
from twosettle.scenarios.data.settings import PRICES, SERIES, DataSettings
from twosettle.scenarios.data.site import Site, site_of
from twosettle.scenarios.inputs.area import SYNTHETIC_SHARE, area_loads, zone_share
from twosettle.scenarios.inputs.days import DAY, LocalDays
from twosettle.scenarios.inputs.gaps import fill_gaps, first_usable_day
from twosettle.scenarios.inputs.solar import fleet_peak
from twosettle.scenarios.inputs.stand_ins import complete
from twosettle.scenarios.inputs.synthetic import synthetic_table

__all__: list[str] = []

EARLIER_DAYS = timedelta(days=366)
LEVEL_SPAN = timedelta(days=364)
ON_REQUEST = ("wind", "solar")
SYNTHETIC_YEAR = 2025
SYNTHETIC_TIMEZONE = "America/New_York"
YEARS = range(1900, 2201)


@dataclass(frozen=True)
class Inputs:
    """What a run reads, and an account of where it came from."""

    table: pd.DataFrame
    """On a regular UTC index, from a local midnight up to 366 days before `start` to the end of `end`."""
    start: date
    end: date
    timezone: str
    currency: str
    synthetic: bool
    """Whether no data was given, so that every series is made up."""
    stand_ins: dict[str, str] = field(default_factory=dict)
    """For each series that the data lacks, what took its place."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """The results that a stand-in leaves empty or meaningless."""
    hashes: dict[str, str] = field(default_factory=dict)
    price_level: float | None = None
    """The mean size of the data's prices over a year from the table's first day, currency per MWh."""
    share: Share | None = None
    """The zone's share of its price area, where the data tells it."""
    area: pd.DataFrame = field(default_factory=pd.DataFrame)
    """That area's loads at the table's times, as far as the data has them."""
    solar_peak_mw: dict[date, float] | None = None
    """Where `solar` is a real fleet's output: its size on some dates, as `fleet_peak` fits it."""
    solar_is_irradiance: bool = False
    """Whether `solar` holds W/m², for want of any output."""
    site: Site | None = None
    """Where that irradiance was measured, if its file says."""


def prepare_inputs(
    data: DataSettings,
    *,
    start: date | None,
    end: date | None,
    step_minutes: int,
    seed: int,
    needs: Collection[str],
    frame: pd.DataFrame | None = None,
) -> Inputs:
    """Read or make up the series for the local days `start` to `end`. `needs` may ask for wind and solar."""
    _check_dates(start, end)
    wanted = [name for name in SERIES if name not in ON_REQUEST or name in needs]
    if not data.files and frame is None:
        return _synthetic(data, start, end, step_minutes, seed, wanted)

    read = market_files.read_market_data(data, step_minutes=step_minutes, frame=frame)
    source = ", ".join(path.name for path in data.files) or "the DataFrame"
    found = read.table[[name for name in wanted if name in read.table]].dropna(axis="columns", how="all")
    has_output = "solar" in found
    from_irradiance = "solar" in wanted and not has_output and "irradiance" in read.table
    if from_irradiance:
        found = found.assign(solar=read.table["irradiance"])
    if not any(name in found for name in PRICES):
        raise InputError(
            f"{source}: no price was found; add a file of day-ahead or real-time prices, "
            "or name the price's column in data.columns"
        )
    days = LocalDays(read.timezone, step_minutes)
    first, last, notes = _overlap(found, days, source)
    start, end = _within(start, end, first, last, source)
    first = max(first, start - EARLIER_DAYS)
    found = found.reindex(
        days.index(first - DAY, end)
    )  # a gap on the first day is filled from the day before
    earliest, cut = first_usable_day(found, first, start, days, source)
    table, filled = fill_gaps(found, earliest, start, days)
    share, area, area_notes = zone_share(read, data, table, area_loads(read, data, step_minutes))
    prices = read.table[next(name for name in PRICES if name in table)]
    table, stand_ins, warnings = complete(table, wanted, read.timezone, seed)
    notes += [*cut, *filled, *area_notes, _earlier_note((start - earliest).days)]
    currency = read.currency or data.currency
    if currency is None:
        notes.append("The data names no currency, so USD is shown; set data.currency to change it.")
    return Inputs(
        table,
        start,
        end,
        read.timezone,
        currency or "USD",
        synthetic=False,
        stand_ins=stand_ins,
        notes=(*read.notes, *notes),
        warnings=(*read.warnings, *warnings),
        hashes=dict(read.hashes),
        price_level=_level(prices, table.index[0]),
        share=share,
        area=area,
        solar_peak_mw=fleet_peak(read.table["solar"]) if has_output else None,
        solar_is_irradiance=from_irradiance,
        site=site_of(read.hashes) if from_irradiance else None,
    )


def _level(prices: "pd.Series[float]", since: pd.Timestamp) -> float | None:
    """A whole year, so that a short run in a cold spell is not taken for an expensive market.

    With a year of data before the start, it reads nothing of the run or after it.
    """
    year = prices[(prices.index >= since) & (prices.index < since + LEVEL_SPAN)].dropna()
    return float(year.abs().mean()) if len(year) else None


def _check_dates(start: date | None, end: date | None) -> None:
    for key, day in (("time.start", start), ("time.end", end)):
        if day and day.year not in YEARS:
            raise InputError(f"{key}: {day} should lie in the years {YEARS[0]} to {YEARS[-1]}")
    if start and end and end < start:
        raise InputError(f"time.end: {end} is before time.start, {start}")


def _synthetic(
    data: DataSettings, start: date | None, end: date | None, step_minutes: int, seed: int, wanted: list[str]
) -> Inputs:
    start = start or date(end.year if end else SYNTHETIC_YEAR, 1, 1)
    end = end or date(start.year, 12, 31)
    timezone = data.timezone or SYNTHETIC_TIMEZONE
    index = LocalDays(timezone, step_minutes).index(start - EARLIER_DAYS, end)
    note = f"All series are synthetic, drawn from seed {seed} with the statistics of Connecticut in 2012."
    table = synthetic_table(index, timezone, seed)[wanted]
    currency = data.currency or "USD"
    return Inputs(table, start, end, timezone, currency, synthetic=True, notes=(note,), share=SYNTHETIC_SHARE)


def _overlap(table: pd.DataFrame, days: LocalDays, source: str) -> tuple[date, date, list[str]]:
    """The first and last whole local day that every series reaches, and notes on what that cuts."""
    spans = {}
    for name in table:
        present = table.index[table[name].notna()]
        spans[name] = (present[0], present[-1] + days.step)
    told = {name: f"{days.text(since)} to {days.text(until)}" for name, (since, until) in spans.items()}
    first = days.first_from(max(since for since, _ in spans.values()))
    last = days.last_before(min(until for _, until in spans.values()))
    if last < first:
        covered = "; ".join(f"{name} covers {span}" for name, span in told.items())
        raise InputError(
            f"{source}: a run needs a whole day in {days.timezone} time that every series covers, "
            f"but {covered}; give files for the same days"
        )
    kept = (days.midnight(first), days.midnight(last + DAY))
    longer: dict[str, list[str]] = {}
    for name, span in spans.items():
        if span != kept:
            longer.setdefault(told[name], []).append(str(name))
    notes = [
        f"Cut {', '.join(names)} ({span}) to the whole days that every series covers, {first} to {last}."
        for span, names in longer.items()
    ]
    return first, last, notes


def _within(start: date | None, end: date | None, first: date, last: date, source: str) -> tuple[date, date]:
    for key, day in (("time.start", start), ("time.end", end)):
        if day and not first <= day <= last:
            raise InputError(
                f"{key}: {day} is outside the data; choose from the whole days of {source}, {first} to {last}"
            )
    return start or first, end or last


def _earlier_note(count: int) -> str:
    if not count:
        return "There is no data before the start, so the first forecasts and plans rest on priors."
    return f"The first forecasts and plans rest on {count} day{'s' * (count > 1)} of data before the start."
