"""Users' own meters under one or more rates, with no simulation."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast, get_args

import numpy as np
import pandas as pd

from twosettle.agents.billing.bills import PARTS, bill
from twosettle.agents.billing.determinants import Determinants, gather
from twosettle.agents.billing.rate import ExportRule, Rate
from twosettle.market.arrays import Array
from twosettle.market.errors import InputError, nearest
from twosettle.market.settings.base import checked
from twosettle.scenarios.meters.reader import read_meters
from twosettle.scenarios.meters.readings import Meter
from twosettle.scenarios.meters.settings import MeterSettings
from twosettle.scenarios.rate_files import read_rates

__all__ = ["MeterBills", "bill_meters"]

File = str | Path
_HOUR = 3600


@dataclass(frozen=True)
class MeterBills:
    """The bills, and what was recognised, assumed and found missing on the way."""

    table: pd.DataFrame
    """A row for each home, rate and month: `kwh` (bought less sold), `bill`, and the bill's parts."""
    notes: tuple[str, ...]


def bill_meters(
    meters: File | Sequence[File],
    rates: File | Rate | Sequence[File | Rate],
    *,
    export: str | None = None,
    timezone: str | None = None,
    income: float | Mapping[str, float] | None = None,
    **reading: Any,
) -> MeterBills:
    """Bill each home in some meter files under each of some rates, by calendar month.

    Args:
        meters: Tables of readings or Green Button downloads, or archives or folders of them.
        rates: Rates, or their TOML or URDB JSON files.
        export: `net_metering` or `net_billing`, in place of each rate's own rule.
        timezone: The homes' time zone, for files that do not show their local clock or its changes.
        income: Yearly income, of every home or by home, for rates that depend on it.
        **reading: Other keys of `MeterSettings`, such as `unit` and `columns`.

    Returns:
        The bills, in the rates' currency and not rounded, with notes.
    """
    if export is not None and export not in get_args(ExportRule):
        raise InputError(f"unknown export rule '{export}'; {nearest(export, get_args(ExportRule))}")
    homes, notes = read_meters(checked(MeterSettings, {"files": meters, "timezone": timezone, **reading}))
    exporting = any(home.sold_kwh.any() or (home.pv_kwh is not None and home.pv_kwh.any()) for home in homes)
    # With no panels, a rule for exports that is not supported changes nothing.
    rule = cast(ExportRule | None, export or (None if exporting else "net_metering"))
    named = _named_rates(rates, rule, notes)
    incomes = _incomes(homes, income, [name for name, rate in named.items() if rate.needs_income])
    notes += _rate_notes(named, exporting, max(int(home.seconds.max()) for home in homes))
    alike: dict[bytes, list[int]] = {}
    for number, home in enumerate(homes):
        alike.setdefault(np.array([home.start, home.local, home.seconds]).tobytes(), []).append(number)
    blocks = []
    for numbers in alike.values():
        readings = _Readings([homes[number] for number in numbers])
        for place, rate in enumerate(named.values()):
            for month in _months(rate, readings, incomes[numbers]):
                block = {"home": np.array(numbers), "rate": place, **month}
                blocks.append({name: np.broadcast_to(cells, len(numbers)) for name, cells in block.items()})
    table = pd.DataFrame({name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]})
    table = table.sort_values(["home", "rate"], kind="stable", ignore_index=True)
    for column, names in (("home", [home.home for home in homes]), ("rate", list(named))):
        table[column] = pd.array(names, dtype="str").take(table[column].to_numpy())
    return MeterBills(table, tuple(notes))


def _named_rates(
    given: File | Rate | Sequence[File | Rate], export: ExportRule | None, notes: list[str]
) -> dict[str, Rate]:
    """The rates by names that differ: where two share one, each gets its file's, and then a number."""
    found: list[tuple[str, Rate]] = []
    for one in [given] if isinstance(given, str | Path | Rate) else given:
        if isinstance(one, Rate):
            found.append(("", one.exporting_by(export) if export else one))
        else:
            rates, own = read_rates(one, export)
            found += [(f" ({Path(one).name})", rate) for rate in rates]
            notes += own
    if not found:
        raise InputError("no rate was given; name a file with --rate")
    uses, named = Counter(rate.name for _, rate in found), dict[str, Rate]()
    for number, (file, rate) in enumerate(found, 1):
        name = (rate.name or "rate") + file * (uses[rate.name] > 1)
        named[f"{name} {number}" if name in named else name] = rate
    return named


def _incomes(homes: list[Meter], income: float | Mapping[str, float] | None, needing: list[str]) -> Array:
    given = [income.get(home.home) if isinstance(income, Mapping) else income for home in homes]
    incomes = np.array(given, dtype=np.float64)
    if needing and (lacking := ~np.isfinite(incomes)).any():
        home = homes[lacking.argmax()].home
        raise InputError(f"the rate '{needing[0]}' depends on income; give that of '{home}' with --income")
    return incomes


def _rate_notes(rates: dict[str, Rate], exporting: bool, longest: int) -> Iterator[str]:
    noted: dict[str, list[str]] = {}
    for name, rate in rates.items():
        rule, pays = rate.export.rule, any(charge.pays_for_exports for charge in rate.charges.values())
        demand = any(charge.part == "demand" for charge in rate.charges.values())
        doubts = {
            "for delivery only, so the bills leave supply out": rate.covers == "delivery",
            f"exports are credited by {rule}": exporting,
            "no selling price, so exports earn nothing": exporting and rule == "net_billing" and not pays,
            f"demand is the mean over {longest // 60} minutes, so a shorter peak is missed": demand
            and longest > 60 * (rate.demand_minutes or 30),
        }
        for text in filter(doubts.__getitem__, doubts):
            noted.setdefault(text, []).append(name)
    for text, names in noted.items():
        yield f"rate {names[0]}{f' and {len(names) - 1} more' * (len(names) > 1)}: {text}"


class _Readings:
    """The kWh, by interval and home, of meters that have the same intervals."""

    def __init__(self, homes: list[Meter]) -> None:
        self.start, self.local, self.seconds = homes[0].start, homes[0].local, homes[0].seconds
        self.bought = np.column_stack([home.bought_kwh for home in homes])
        self.sold = np.column_stack([home.sold_kwh for home in homes])

    def determinants(self, rate: Rate) -> list[Determinants]:
        """A meter may both buy and sell within a reading, so each is gathered alone."""
        buying = self._gathered(rate, self.bought)
        peaks = self._gathered(rate, self.bought, rate.demand_minutes) if rate.demand_minutes else buying
        if rate.export.net_hourly:
            buying = selling = self._gathered(rate, self.bought - self.sold, 60)
        else:
            selling = self._gathered(rate, -self.sold) if self.sold.any() else buying
        return [
            replace(month, sold=sales.sold, peak_kw=peak.peak_kw)
            for month, sales, peak in zip(buying, selling, peaks, strict=True)
        ]

    def _gathered(self, rate: Rate, kwh: Array, minutes: int | None = None) -> list[Determinants]:
        local, seconds = self.local, self.seconds
        if minutes:
            window = self.start - local % (60 * minutes)
            first = np.flatnonzero(np.diff(window, prepend=window[0] - 1))
            local, seconds, kwh = local[first], np.add.reduceat(seconds, first), np.add.reduceat(kwh, first)
        hours = seconds / _HOUR
        return gather(rate, pd.DatetimeIndex(local.astype("datetime64[s]")), kwh / hours[:, None], hours)

    def missing_hours(self, month: pd.Period) -> float:
        gaps, begin = np.diff(self.start) - self.seconds[:-1], (self.local + self.seconds)[:-1]
        first, last = (
            np.clip(np.datetime64(str(edge), "s").astype(np.int64) - begin, 0, gaps)
            for edge in (month, month + 1)
        )
        return float((last - first).sum() / _HOUR)


def _months(rate: Rate, readings: _Readings, income: Array) -> Iterator[dict[str, Any]]:
    credit = None
    for used in readings.determinants(rate):
        month = bill(rate, replace(used, income=income), credit)
        credit, bought = month.credit, used.bought.sum(axis=0)
        sold = 0.0 if used.sold is None else used.sold.sum(axis=0)
        yield {
            "month": str(used.month),
            "kwh": bought - sold,
            "bill": month.total,
            **{part: month.parts[part] for part in PARTS if part != "supply"},
            "bought_kwh": bought,
            "sold_kwh": sold,
            "peak_kw": np.nan if used.peak_kw is None else used.peak_kw.max(axis=0),
            "credit_kwh": credit.kwh.sum(axis=0),
            "credit_money": credit.money,
            "days": used.days,
            "missing_hours": readings.missing_hours(used.month),
        }
