"""A column of numbers, and its unit by all that the file, the user and the publisher say."""

import re
from dataclasses import dataclass, replace

from twosettle.scenarios.data.advice import option
from twosettle.scenarios.data.columns.names import OTHER_NAMES, PRICE, squashed
from twosettle.scenarios.data.columns.units import (
    MeasureUnit,
    unit_given,
    unit_in_title,
    unit_named,
    unknown_price_unit,
    unknown_unit,
)
from twosettle.scenarios.data.notes import listed, quoted
from twosettle.scenarios.data.publishers.publisher import Publisher
from twosettle.scenarios.data.settings import ALL_SERIES, DataSettings
from twosettle.scenarios.data.table import RawTable

__all__: list[str] = []

_EXAMPLES = {
    "price": ("USD/kWh", "EUR/MWh", "c/kWh"),
    "temperature": ("C", "F", "K"),
    "power": ("MW", "kW", "GW", "kWh", "MWh"),
    "irradiance": ("W/m2",),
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
    def kinds(self) -> tuple[str, ...]:
        """The kinds of unit that its series can be in."""
        if self.is_price:
            return ("price",)
        return (self.series,) if self.series in ("temperature", "irradiance") else ("power", "energy")

    @property
    def is_misnamed(self) -> bool:
        """Whether its unit is of something else. A price may well be headed `price_kwh`."""
        if self.unit is None or self.unit.kind in self.kinds:
            return False
        return not (self.is_price and self.unit.kind == "energy" and re.search(PRICE, squashed(self.header)))

    @property
    def setting(self) -> str:
        """The name that `columns` and `units` know its series by."""
        if self.series in ALL_SERIES:
            return self.series
        return "da_price" if self.series == "price" else "rt_price" if self.is_price else "wind"


def unit_of(
    column: Column, table: RawTable, publisher: Publisher, settings: DataSettings
) -> MeasureUnit | None:
    """The unit in a file's own options, header, rows or title, else the user's or the publisher's."""
    name, origin, kinds = column.setting, table.origin, column.kinds
    example, *others = _EXAMPLES[kinds[0]]
    fix = f"give one, as in {origin.option(f'units.{name}', example)}" + f" (or {listed(others)})" * bool(
        others
    )
    own, titled = _in_header(column, table) or _in_rows(column, table), unit_in_title(table.title, kinds)
    if own and not own.complete and titled and titled.complete:
        own = replace(titled, currency=own.currency)  # `Price (EUR)` under `Prices in ct/kWh`
    given = settings.units.get(name) or (settings.units.get("rt_price") if column.series == "price" else None)
    if given:
        unit = unit_given(given)
        if unit is None or unit.kind not in kinds:
            raise origin.refusal(f"{quoted(given)} is not a unit for {name}; {fix}")
        return _with_option(column, table, own or titled, unit)
    stated = own.label if own else unknown_unit(column.header)
    if own and own.kind in kinds:
        stated = None
    if column.is_price and not stated and not any(unit and unit.complete for unit in (own, titled)):
        stated = unknown_price_unit(table.title)
    if stated:
        raise origin.refusal(f"{quoted(column.header)} is in {quoted(stated)}, not a unit for {name}; {fix}")
    return own or titled or unit_named(publisher.units.get(name, ""))


def _in_header(column: Column, table: RawTable) -> MeasureUnit | None:
    unit = column.unit
    if unit and column.is_misnamed:
        raise table.origin.refusal(
            f"{quoted(column.header)} is in {unit.label}, so it is not {column.setting}; name another column"
        )
    if unit and column.is_price and (unit.kind, unit.scale) == ("energy", 1.0):
        return MeasureUnit(unit.label, "price")  # as in price_mwh
    return unit


def _in_rows(column: Column, table: RawTable) -> MeasureUnit | None:
    """The unit in a column of units."""
    places = [
        i for i, header in enumerate(table.headers) if re.fullmatch(OTHER_NAMES["unit"], squashed(header))
    ]
    named = map(unit_named, sorted({cell for place in places for cell in table.sampled(place)}))
    units = {replace(unit, label=""): unit for unit in named if unit and unit.kind in column.kinds}
    if len(units) > 1:
        raise table.origin.refusal(f"gives {quoted(column.header)} in several units; keep the rows of one")
    return next(iter(units.values()), None)


def _with_option(
    column: Column, table: RawTable, stated: MeasureUnit | None, given: MeasureUnit
) -> MeasureUnit:
    """Only an option for this very file overrules the unit that it states."""
    origin, header, key = table.origin, quoted(column.header), f"units.{column.setting}"
    if stated and stated.kind in column.kinds and stated.complete:
        differs = (given.kind, given.scale) != (stated.kind, stated.scale)
        if column.setting not in origin.own.units:
            if differs:
                advice = f"; {origin.option(key, given.label, own=True)} overrules it" * bool(origin.among)
                origin.note(f"{header} states its own unit, so {option('units')} was not used for it{advice}")
            return stated
        if differs:
            origin.note(
                f"{header} is said to be in {stated.label}, but its own option makes it {given.label}"
            )
    return replace(given, currency=given.currency or (stated.currency if stated else None))
