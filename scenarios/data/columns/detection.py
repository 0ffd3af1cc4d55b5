"""Decides which columns hold which series, in which unit and for which zone."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from twosettle.scenarios.data.columns.names import (
    OTHER_NAMES,
    SERIES_NAMES,
    ZONE_NAMES,
    is_time_name,
    squashed,
)
from twosettle.scenarios.data.columns.units import (
    MeasureUnit,
    split_unit,
    unit_in_title,
    unit_named,
    unknown_unit,
)
from twosettle.scenarios.data.notes import NotMarketData, listed, quoted
from twosettle.scenarios.data.publishers import Publisher
from twosettle.scenarios.data.settings import ALL_SERIES, DataSettings
from twosettle.scenarios.data.table import RawTable

__all__: list[str] = []

_SIGNS = {"+": "plus", "-": "minus"}
_EXAMPLES = {
    "price": "USD/MWh, EUR/kWh or c/kWh",
    "temperature": "C, F or K",
    "power": "kW, MW or GW, or kWh, MWh or GWh per interval",
}
# A table that has the series on the right has no use for the one on the left.
_SUPERSEDED = {
    "price": ("da_price", "rt_price"),
    "up_price": ("rt_price",),
    "down_price": ("rt_price",),
    "zone_load": ("load",),
    "wind_onshore": ("wind",),
    "wind_offshore": ("wind",),
}


@dataclass(frozen=True)
class Column:
    """A column of numbers. Its series may be `price`, whose market is still to be found, or a part of one."""

    index: int
    header: str
    series: str
    unit: MeasureUnit | None = None
    zone: str | None = None

    @property
    def is_price(self) -> bool:
        return self.series.endswith("price")

    @property
    def setting(self) -> str:
        """The name that `columns` and `units` know its series by."""
        if self.series in ALL_SERIES:
            return self.series
        return "da_price" if self.series == "price" else "rt_price" if self.is_price else "wind"


def chosen_column(table: RawTable, settings: DataSettings, name: str) -> int | None:
    """The column that the user has mapped to a name, if this table has it. Its unit may be left out."""
    header = settings.columns.get(name)
    if header is None:
        return None
    for found in (
        [index for index, own in enumerate(table.headers) if own.casefold() == header.casefold()],
        [index for index, own in enumerate(table.headers) if squashed(own) == squashed(header)],
        [
            index
            for index, own in enumerate(table.headers)
            if squashed(split_unit(own)[0]) == squashed(header)
        ],
    ):
        if len(found) > 1:
            headers = listed(quoted(table.headers[index]) for index in found)
            raise table.origin.refusal(f"--column {name}={header} fits {headers}; give one header in full")
        if found:
            return found[0]
    return None


def columns_named(table: RawTable, pattern: str) -> list[int]:
    """The columns whose headers match a pattern."""
    return [index for index, header in enumerate(table.headers) if re.fullmatch(pattern, squashed(header))]


def other_column(table: RawTable, name: str) -> int | None:
    """The column, if any, that says something about its row: its market, say, or its currency."""
    return next(iter(columns_named(table, OTHER_NAMES[name])), None)


def series_columns(table: RawTable, publisher: Publisher, settings: DataSettings) -> list[Column]:
    """Every column that holds a series, for all zones and currencies."""
    mapped = [
        Column(index, table.headers[index], name, split_unit(table.headers[index])[1])
        for name in ALL_SERIES
        if (index := chosen_column(table, settings, name)) is not None
    ]
    taken = {chosen_column(table, settings, name) for name in settings.columns}
    recognised = [
        column
        for index, header in enumerate(table.headers)
        if index not in taken and (column := _recognise(index, header, publisher))
    ]
    if publisher.wide and any(column.unit for column in recognised):
        recognised = [column for column in recognised if column.unit or not column.zone]
    columns = mapped + [column for column in recognised if column.series not in _series_of(mapped)]
    found = _series_of(columns)
    columns = [column for column in columns if not found.intersection(_SUPERSEDED.get(column.series, ()))]
    columns = [replace(c, series="load") if c.series == "zone_load" else c for c in columns]
    if publisher.forecast_in_name and re.search(publisher.forecast_in_name, table.origin.file_name.lower()):
        forecasts = [replace(c, series="da_load") for c in columns if c.series == "load" and c not in mapped]
        columns = mapped + forecasts
    if not columns:
        raise NotMarketData(
            f"{table.origin} has no price, load or weather column that is recognised among "
            f"{listed(filter(None, table.headers), 12)}; name one, as in --column da_price=HEADER"
        )
    return [replace(column, unit=_unit(column, table, publisher, settings)) for column in columns]


def one_per_series(columns: list[Column], table: RawTable, settings: DataSettings) -> list[Column]:
    """Of prices in several currencies, those in the wanted one, else in euros. Refuses other rivals."""
    chosen = []
    for series in dict.fromkeys(column.series for column in columns):
        rivals = [column for column in columns if column.series == series]
        wanted = [c for c in rivals if c.unit and c.unit.currency == (settings.currency or "EUR")]
        if len(rivals) > 1 and len(wanted) != 1:
            raise table.origin.refusal(
                f"{listed(quoted(column.header) for column in rivals)} could each be {series}; "
                f"choose one with --column {rivals[0].setting}=HEADER, or rename the others"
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
            if odd_unit and series in ("wind", "solar"):
                return None  # the weather, in m/s or W/m², and not generation
            zone = found.groupdict().get("zone")
            return Column(index, header, series, unit, zone.upper() if zone else None)
    if unit and unit.kind == "temperature":
        label, unit = header, None  # as in the zone NORTH_C
    if publisher.wide and _could_be_zone(label, unit, publisher.wide):
        return Column(index, header, publisher.wide, unit, label)
    return None


def _could_be_zone(label: str, unit: MeasureUnit | None, series: str) -> bool:
    name = squashed(label)
    if not name or is_time_name(label) or re.fullmatch("|".join([*OTHER_NAMES.values(), *ZONE_NAMES]), name):
        return False
    if re.search("preis|price|kosten|cost|unnamed", name):
        return False
    return unit is None or (unit.kind == "price") == series.endswith("price")


def _unit(
    column: Column, table: RawTable, publisher: Publisher, settings: DataSettings
) -> MeasureUnit | None:
    """The unit in the header, else the user's, else the title's or the publisher's."""
    name, own, origin = column.setting, column.unit, table.origin
    kinds = (
        ("price",) if column.is_price else ("temperature",) if name == "temperature" else ("power", "energy")
    )
    fix = f"give one with --unit {name}=UNIT, such as {_EXAMPLES[kinds[0]]}"
    if own and column.is_price and (own.kind, own.scale) == ("energy", 1.0):
        own = MeasureUnit(own.label, "price")  # as in price_mwh
    given = settings.units.get(name) or (settings.units.get("rt_price") if column.series == "price" else None)
    if given:
        unit = unit_named(given)
        if unit is None or unit.kind not in kinds:
            raise origin.refusal(f"{quoted(given)} is not a unit for {name}; {fix}")
        if own is None or own.kind not in kinds or not own.complete:
            return replace(unit, currency=unit.currency or (own.currency if own else None))
        if (unit.kind, unit.scale) != (own.kind, own.scale):
            origin.note(f"{quoted(column.header)} states its own unit, so --unit was not used for it")
    stated = own.label if own else unknown_unit(column.header)
    if stated and (own is None or own.kind not in kinds):
        raise origin.refusal(f"{quoted(column.header)} is in {quoted(stated)}, not a unit for {name}; {fix}")
    return own or (
        unit_in_title(table.title) if column.is_price else unit_named(publisher.units.get(name, ""))
    )
