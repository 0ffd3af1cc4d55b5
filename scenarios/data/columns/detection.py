"""Decides which columns hold which series, in which unit and for which zone."""

import re
from collections.abc import Iterable
from dataclasses import replace

from twosettle.scenarios.data.advice import option
from twosettle.scenarios.data.columns import reports
from twosettle.scenarios.data.columns.column import Column, unit_of
from twosettle.scenarios.data.columns.names import (
    OTHER_NAMES,
    PRICE,
    SERIES_NAMES,
    ZONE_NAMES,
    is_time_name,
    spaced,
    squashed,
)
from twosettle.scenarios.data.columns.units import MeasureUnit, is_other_quantity, split_unit, unknown_unit
from twosettle.scenarios.data.notes import NotMarketData, listed, quoted
from twosettle.scenarios.data.publishers.publisher import Publisher
from twosettle.scenarios.data.settings import ALL_SERIES, PRICES, DataSettings
from twosettle.scenarios.data.table import RawTable

__all__: list[str] = []

_ACTUAL = r"\b(?:actual|metered|observed|real ?time|rt)\b"
_SIGNS = {"+": "plus", "-": "minus"}
# A table that has the series on the right has no use for the one on the left.
_SUPERSEDED = {
    "price": ("da_price", "rt_price"),
    "up_price": ("rt_price",),
    "down_price": ("rt_price",),
    "zone_load": ("load",),
    "wind_onshore": ("wind",),
    "wind_offshore": ("wind",),
}


def chosen_column(table: RawTable, settings: DataSettings, name: str) -> int | None:
    """The column that the user has mapped to a name, if this table has it. Its unit may be left out."""
    header = settings.columns.get(name)
    return None if header is None else column_headed(table, header)


def column_headed(table: RawTable, header: str) -> int | None:
    """The column that a header written by the user means."""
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
            raise table.origin.refusal(f"{quoted(header)} fits {headers}; give one header in full")
        if found:
            return found[0]
    return None


def columns_named(table: RawTable, pattern: str) -> list[int]:
    """The columns whose headers match a pattern."""
    return [index for index, header in enumerate(table.headers) if re.fullmatch(pattern, squashed(header))]


def key_column(table: RawTable, settings: DataSettings, name: str) -> int | None:
    """The column that the user has mapped to a name, else the one that is usually called so."""
    chosen = chosen_column(table, settings, name)
    return other_column(table, name) if chosen is None else chosen


def other_column(table: RawTable, name: str) -> int | None:
    """The column, if any, that says something about its row: its market, say, or its currency."""
    return next(iter(columns_named(table, OTHER_NAMES[name])), None)


def series_columns(table: RawTable, publisher: Publisher, settings: DataSettings) -> list[Column]:
    """Every column that holds a series, for all zones and currencies."""
    mapped = [
        _as_titled(_mapped(index, table.headers[index], name), table)
        for name in ALL_SERIES
        if (index := chosen_column(table, settings, name)) is not None
    ]
    taken = {chosen_column(table, settings, name) for name in settings.columns}
    free = {index: header for index, header in enumerate(table.headers) if index not in taken}
    recognised = [c for index, header in free.items() if (c := recognise(index, header, publisher))]
    if not recognised and not mapped:
        recognised = _by_subject(table, free, publisher)
    if publisher.wide and any(column.unit for column in recognised):
        recognised = [column for column in recognised if column.unit or not column.zone]
    recognised = [c for c in _as_reported(recognised, table) if c.series not in _series_of(mapped)]
    columns = list(dict.fromkeys(mapped)) + _without_forecasts(recognised, table, bool(mapped))
    found = _series_of(columns)
    columns = [column for column in columns if not found.intersection(_SUPERSEDED.get(column.series, ()))]
    columns = [replace(c, series="load") if c.series == "zone_load" else c for c in columns]
    if not columns:
        raise NotMarketData(
            f"{table.origin} has no price, load or weather column that is recognised among "
            f"{listed(filter(None, table.headers), 12)}; "
            f"name one, as in {option('columns.da_price', 'HEADER')}"
        )
    return [replace(column, unit=unit_of(column, table, publisher, settings)) for column in columns]


def _mapped(index: int, header: str, series: str) -> Column:
    """A column that the user has named. The last letter of `N.Y.C.` or `Zone F` is no unit of its load."""
    lettered = series != "temperature" and re.search(r"(?i)[ _.-][cfk]\.?$", header) and "°" not in header
    return Column(index, header, series, None if lettered else split_unit(header)[1])


def _as_reported(columns: list[Column], table: RawTable) -> list[Column]:
    """Columns whose headers leave room for doubt, as the rest of their report settles it."""
    kept, only_weather = [], _series_of(columns) <= {"temperature", "irradiance", "wind", "solar"}
    for column in columns:
        name = squashed(column.header)
        if name in ("wind", "solar") and not column.unit and only_weather and reports.is_weather(table):
            advice = table.origin.option(f"columns.{name}", column.header)
            table.origin.note(
                f"{quoted(column.header)} was left out as weather; if it is output, give {advice}"
            )
        elif column.is_price and not (column.unit or re.search(PRICE, name)) and reports.is_of_power(table):
            continue  # as in `Day-ahead`, over a forecast of wind
        elif name.startswith("spot") and reports.is_all_of_another_market(table):
            kept.append(replace(column, series="price"))
        else:
            kept.append(column)
    return kept


def _as_titled(column: Column, table: RawTable) -> Column:
    """A plain price that was mapped for all files keeps the market that its own report's title gives it."""
    market = reports.market_in_title(table)
    plain = re.fullmatch(SERIES_NAMES["price"], squashed(split_unit(column.header)[0]))
    if not (column.is_price and plain) or market not in PRICES or market == column.series:
        return column
    if column.series in table.origin.own.columns:
        return column
    advice = table.origin.option(f"columns.{column.series}", column.header, own=True)
    table.origin.note(f"its title makes {quoted(column.header)} {market}; {advice} says otherwise")
    return replace(column, series=str(market))


def _by_subject(table: RawTable, headers: dict[int, str], publisher: Publisher) -> list[Column]:
    """Columns called just `Value` or the like, as the series that their report is about."""
    subject = reports.subject_of(table, publisher.subjects)
    if subject is None:
        return []
    named = replace(publisher, series={subject: publisher.values})
    return [column for index, header in headers.items() if (column := recognise(index, header, named))]


def _without_forecasts(columns: list[Column], table: RawTable, has_others: bool) -> list[Column]:
    """In a report of forecasts, load is `da_load`, and wind and solar are of no use, unless called actual."""
    if not reports.is_forecast(table) or "da_load" in _series_of(columns):
        return columns
    kept, advice = [], ""
    for column in columns:
        said = f"its name or title makes {quoted(column.header)} a forecast"
        actual = f"if it is not one, give {table.origin.option(f'columns.{column.setting}', column.header)}"
        if re.search(_ACTUAL, spaced(column.header)):
            kept.append(column)
        elif column.series in ("load", "zone_load", "system_load"):
            kept.append(replace(column, series="da_load"))
            table.origin.note(f"{said}, so it is da_load; {actual}")
        elif column.setting in ("wind", "solar") or column.series == "price":
            advice = f"{said}, so it was left out; {actual}"
            table.origin.note(advice)
        else:
            kept.append(column)
            table.origin.note(
                f"its name or title speaks of a forecast, yet {column.setting} was read from it"
            )
    if advice and not kept and not has_others:
        raise NotMarketData(f"{table.origin}: {advice}")
    return kept


def one_per_series(columns: list[Column], table: RawTable, settings: DataSettings) -> list[Column]:
    """Of prices in several currencies, those in the wanted one, else in euros. Refuses other rivals."""
    chosen = []
    for series in dict.fromkeys(column.series for column in columns):
        rivals = [column for column in columns if column.series == series]
        wanted = [c for c in rivals if c.unit and c.unit.currency == (settings.currency or "EUR")]
        if len(rivals) > 1 and len(wanted) != 1:
            raise table.origin.refusal(
                f"{listed(quoted(column.header) for column in rivals)} could each be {series}; "
                f"choose one with {option(f'columns.{rivals[0].setting}', rivals[0].header)}"
            )
        if len(rivals) > 1 and not settings.currency:
            table.origin.note(
                f"prices come in several currencies, and EUR was taken; {option('currency')} takes another"
            )
        chosen.append((wanted or rivals)[0])
    return chosen


def _series_of(columns: Iterable[Column]) -> set[str]:
    return {column.series for column in columns}


def recognise(index: int, header: str, publisher: Publisher) -> Column | None:
    """The series that a header names, unless its unit says that it is something else."""
    label, unit = split_unit(re.sub(publisher.noise, "", header).strip())
    odd_unit = unknown_unit(label)
    name = _SIGNS.get(label[:1], "") + squashed(label.replace(odd_unit, "") if odd_unit else label)
    for series, pattern in (*publisher.series.items(), *SERIES_NAMES.items()):
        if found := re.fullmatch(pattern, name):
            if odd_unit and (series in ("wind", "solar") or is_other_quantity(odd_unit)):
                return None  # the weather or a share, and not power
            zone = found.groupdict().get("zone")
            column = Column(
                index, header, series, unit, publisher.zones.get(zone, zone.upper()) if zone else None
            )
            return None if column.is_misnamed else column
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
