"""Decides which columns hold which series, in which unit and for which zone."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from twosettle.scenarios.data.names import OTHER_NAMES, SERIES_NAMES, ZONE_NAMES, is_time_name, squashed
from twosettle.scenarios.data.notes import NotMarketData, listed, quoted
from twosettle.scenarios.data.publishers import Publisher
from twosettle.scenarios.data.settings import SERIES, DataSettings
from twosettle.scenarios.data.table import Table
from twosettle.scenarios.data.units import Unit, split_unit, unit_in_title, unit_named, unknown_unit

__all__: list[str] = []

_SIGNS = {"+": "plus", "-": "minus"}
# A table that has the series on the right has no use for the one on the left.
_SUPERSEDED = {
    "price": ("da_price", "rt_price"),
    "up_price": ("rt_price",),
    "down_price": ("rt_price",),
    "system_load": ("load",),
    "wind_onshore": ("wind",),
    "wind_offshore": ("wind",),
}


@dataclass(frozen=True)
class Column:
    """A column of numbers. Its series may be `price`, whose market is still to be found, or a part of one."""

    index: int
    header: str
    series: str
    unit: Unit | None = None
    zone: str | None = None

    @property
    def is_price(self) -> bool:
        return self.series.endswith("price")


def chosen_column(table: Table, settings: DataSettings, name: str) -> int | None:
    """The column that the user has mapped to a name, if this table has it."""
    header = settings.columns.get(name)
    if header is None:
        return None
    spellings = (str.casefold, squashed, lambda text: squashed(split_unit(text)[0]))
    for spelled in spellings:
        found = [index for index, own in enumerate(table.headers) if own and spelled(own) == spelled(header)]
        # A unit that the user wrote must not be traded for another.
        if len(found) == 1 and split_unit(header)[1] in (None, split_unit(table.headers[found[0]])[1]):
            return found[0]
        if len(found) == 1 and spelled in spellings[:2]:
            return found[0]
    return None


def columns_named(table: Table, pattern: str) -> list[int]:
    """The columns whose headers match a pattern."""
    return [index for index, header in enumerate(table.headers) if re.fullmatch(pattern, squashed(header))]


def other_column(table: Table, name: str) -> int | None:
    """The column, if any, that says something about its row: its market, say, or its currency."""
    return next(iter(columns_named(table, OTHER_NAMES[name])), None)


def series_columns(table: Table, publisher: Publisher, settings: DataSettings) -> list[Column]:
    """Every column that holds a series, for all zones and currencies."""
    mapped = [
        Column(index, table.headers[index], name, split_unit(table.headers[index])[1])
        for name in SERIES
        if (index := chosen_column(table, settings, name)) is not None
    ]
    taken = {chosen_column(table, settings, name) for name in settings.columns}
    recognised = [
        column
        for index, header in enumerate(table.headers)
        if index not in taken and (column := _recognise(index, header, publisher))
    ]
    columns = mapped + [column for column in recognised if column.series not in _series_of(mapped)]
    found = _series_of(columns)
    columns = [column for column in columns if not found.intersection(_SUPERSEDED.get(column.series, ()))]
    columns = [replace(c, series="load") if c.series == "system_load" else c for c in columns]
    if publisher.forecast_in_name and re.search(publisher.forecast_in_name, table.origin.file_name.lower()):
        forecasts = [replace(c, series="da_load") for c in columns if c.series == "load" and c not in mapped]
        columns = mapped + forecasts
    if not columns:
        raise NotMarketData(
            f"{table.origin} has no price, load or weather column that is recognised among "
            f"{listed(filter(None, table.headers), 12)}; name one, as in --column da_price=HEADER"
        )
    return [replace(column, unit=_unit(column, table, publisher, settings)) for column in columns]


def one_per_series(columns: list[Column], table: Table, settings: DataSettings) -> list[Column]:
    """Of prices in several currencies, those in the wanted one, else in euros. Refuses other rivals."""
    chosen = []
    for series in dict.fromkeys(column.series for column in columns):
        rivals = [column for column in columns if column.series == series]
        wanted = [c for c in rivals if c.unit and c.unit.currency == (settings.currency or "EUR")]
        if len(rivals) > 1 and len(wanted) != 1:
            name = series if series in SERIES else "da_price" if rivals[0].is_price else "wind"
            raise table.origin.refusal(
                f"{listed(quoted(column.header) for column in rivals)} could each be {series}; "
                f"choose one with --column {name}=HEADER, or rename the others"
            )
        if len(rivals) > 1 and not settings.currency:
            table.origin.note(
                "prices come in several currencies, and EUR was taken; --currency takes another"
            )
        chosen.append((wanted or rivals)[0])
    return chosen


def _series_of(columns: Iterable[Column]) -> set[str]:
    return {column.series for column in columns}


def _recognise(index: int, header: str, publisher: Publisher) -> Column | None:
    label, unit = split_unit(re.sub(publisher.noise, "", header).strip())
    odd_unit = unknown_unit(label)
    name = _SIGNS.get(label[:1], "") + squashed(label.replace(odd_unit, "") if odd_unit else label)
    for series, pattern in (*publisher.series.items(), *SERIES_NAMES.items()):
        if found := re.fullmatch(pattern, name):
            zone = found.groupdict().get("zone")
            return Column(index, header, series, unit, zone.upper() if zone else None)
    if publisher.wide and _could_be_zone(label, unit, publisher.wide):
        return Column(index, header, publisher.wide, unit, label)
    return None


def _could_be_zone(label: str, unit: Unit | None, series: str) -> bool:
    name = squashed(label)
    if not name or is_time_name(label) or re.fullmatch("|".join([*OTHER_NAMES.values(), *ZONE_NAMES]), name):
        return False
    if re.search("preis|price|kosten|cost|unnamed", name):
        return False
    return unit is None or (unit.kind == "price") == series.endswith("price")


def _unit(column: Column, table: Table, publisher: Publisher, settings: DataSettings) -> Unit | None:
    """The unit in the header, else the user's, else the title's or the publisher's."""
    names = [column.series.partition("_")[0] if column.series.startswith("wind") else column.series]
    if column.is_price and column.series not in SERIES:
        names = ["rt_price", "da_price"] if column.series == "price" else ["rt_price"]
    kinds = (
        ("price",) if column.is_price else ("temperature",) if "temperature" in names else ("power", "energy")
    )
    given = next((settings.units[name] for name in names if name in settings.units), None)
    if given is not None:
        unit = unit_named(given)
        if unit is None or unit.kind not in kinds:
            raise table.origin.refusal(f"--unit {names[-1]}={given} is no unit for it; {_EXAMPLES[kinds[0]]}")
        if (
            column.unit is None
            or column.unit.kind not in kinds
            or column.unit.kind == unit.kind == "price"
            and "w" not in column.unit.label.lower()
        ):
            return unit
        if (unit.kind, unit.scale) != (column.unit.kind, column.unit.scale):
            table.origin.note(f"{quoted(column.header)} states its own unit, so --unit was not used for it")
    if column.unit and column.is_price and (column.unit.kind, column.unit.scale) == ("energy", 1.0):
        return None  # as in price_mwh
    stated = column.unit.label if column.unit else unknown_unit(column.header)
    if stated and (column.unit is None or column.unit.kind not in kinds):
        raise table.origin.refusal(
            f"{quoted(column.header)} is in {quoted(stated)}, which is not a unit for {names[-1]}; "
            f"give one with --unit {names[-1]}=UNIT: {_EXAMPLES[kinds[0]]}"
        )
    fallback = (
        unit_in_title(table.title) if column.is_price else unit_named(publisher.units.get(names[0], ""))
    )
    return column.unit or fallback


_EXAMPLES = {
    "price": "use one such as USD/MWh, EUR/kWh or c/kWh",
    "temperature": "use C, F or K",
    "power": "use kW, MW or GW, or kWh, MWh or GWh per interval",
}
