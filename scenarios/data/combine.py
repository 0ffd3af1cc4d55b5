"""Makes the series of all files into one market: one zone, currency, time zone and real-time price."""

from dataclasses import replace

import numpy as np

from twosettle.market.errors import InputError
from twosettle.scenarios.data.advice import option
from twosettle.scenarios.data.columns.names import WHOLE_AREA, zone_key, zones_wanted
from twosettle.scenarios.data.columns.units import DOLLAR
from twosettle.scenarios.data.notes import Notes, listed, quoted
from twosettle.scenarios.data.series.extraction import Series, paths_of
from twosettle.scenarios.data.series.repairs import blank_unpublished
from twosettle.scenarios.data.series.resample import TimeGrid, on_grid
from twosettle.scenarios.data.settings import ALL_SERIES, PRICES, DataSettings
from twosettle.scenarios.data.table import Values
from twosettle.scenarios.data.times.zones import offsets_at

__all__: list[str] = []

_DOLLARS = ("USD", "AUD", "CAD", "NZD", "SGD")
_FINEST_STEP = 300


def of_one_zone(series: list[Series], settings: DataSettings, notes: Notes) -> list[Series]:
    """Where files or sheets give the same series for different zones, those of the wanted zone."""
    asked = ",".join(filter(None, (own.zone for own in (settings, *settings.options.values()))))
    wanted = [key for own in (settings, *settings.options.values()) for key in zones_wanted(own.zone)]
    named = {zone_key(one.zone): one.zone for one in series if one.zone}
    if wanted and named and not named.keys() & wanted:
        where = paths_of(one for one in series if one.zone)
        raise InputError(
            f"{where}: no zone {quoted(asked)}; {option('zone')} can be {listed(named.values())}"
        )
    if wanted and not named:
        notes.add("", f"the data names no zone, so all of it was taken as {quoted(asked)}")
    series, kept = _with_system_load(series, wanted), []
    for name in dict.fromkeys(one.name for one in series):
        parts = [one for one in series if one.name == name]
        zones = {zone_key(one.zone): one.zone for one in parts if one.zone}
        chosen = next((key for key in wanted if key in zones), None)
        if chosen is None and len(zones) > 1:
            where = paths_of(parts)
            raise InputError(
                f"{where}: {name} has {len(zones)} zones; "
                f"choose one with {option('zone')} ({listed(zones.values())})"
            )
        for one in parts:
            if one.zone and chosen not in (None, zone_key(one.zone)):
                one.origin.note(f"zone {one.zone} was left out")
                continue
            if one.zone and wanted and chosen is None:
                one.origin.note(f"its only zone, {one.zone}, was used although {asked} was asked for")
            kept.append(one)
    used = {zone_key(one.zone): one.zone for one in kept if one.zone}
    if len(used) > 1:
        notes.add("", f"the series come from different zones: {listed(used.values())}")
    return kept


def _with_system_load(series: list[Series], wanted: list[str]) -> list[Series]:
    """The whole area's load as `system_load` beside a zone's own, and as `load` where it is the only one."""
    whole = [one for one in series if zone_key(one.zone or "") == WHOLE_AREA]
    zonal = [one for one in series if zone_key(one.zone or "") != WHOLE_AREA]
    if WHOLE_AREA not in wanted and any(
        one.name == "load" and zone_key(one.zone or "") in wanted for one in zonal
    ):
        loads = {
            str(one.origin): one for name in ("load", "system_load") for one in whole if one.name == name
        }
        others = [one for one in whole if one.name not in ("load", "system_load")]
        series = [*zonal, *others, *(replace(one, name="system_load", zone=None) for one in loads.values())]
    if any(one.name == "load" for one in series):
        return series
    return [replace(one, name="load") if one.name == "system_load" else one for one in series]


def source_of(series: list[Series]) -> tuple[str | None, str | None]:
    """The zone and the publisher of the load, or else of the prices."""
    ranked = [
        one for name in ("load", "da_load", "da_price", "rt_price") for one in series if one.name == name
    ]
    named = next((one for one in ranked if one.zone), next(iter(ranked), None))
    return (named.zone, named.publisher) if named else (None, None)


def currency_of(series: list[Series], settings: DataSettings, notes: Notes) -> str | None:
    """The one currency of all prices. Nothing is ever exchanged."""
    sources = {one.currency: str(one.origin) for one in series if one.currency}
    if settings.currency:
        sources.setdefault(settings.currency, option("currency"))
    if DOLLAR in sources and sources.keys() & _DOLLARS:
        del sources[DOLLAR]
    if len(sources) > 1:
        stated = " but ".join(f"{currency} in {source}" for currency, source in sources.items())
        raise InputError(f"prices must share one currency, and it is {stated}; download them in the same one")
    if DOLLAR in sources:
        notes.add("", f"$ was taken as USD; {option('currency')} names another dollar")
        return "USD"
    return next(iter(sources), None)


def timezone_of(series: list[Series], settings: DataSettings, notes: Notes) -> str:
    """The user's time zone, else that of the prices, else that of the other series, else UTC."""
    ranked = sorted(series, key=lambda one: not one.name.endswith("price"))
    zones = list(dict.fromkeys(filter(None, [settings.timezone, *(one.timezone for one in ranked)])))
    if not zones:
        notes.add(
            "",
            f"the data does not name the market's time zone, so days are UTC's; "
            f"set it with {option('timezone')}",
        )
        return "UTC"
    days = np.arange(ranked[0].start[0], ranked[0].end[-1], 86_400)
    others = [zone for zone in zones[1:] if (offsets_at(zone, days) != offsets_at(zones[0], days)).any()]
    if others:
        notes.add(
            "", f"days follow {zones[0]}, while times in files that keep {listed(others)} were read as such"
        )
    return zones[0]


def columns_of(series: list[Series], grid: TimeGrid, notes: Notes) -> dict[str, Values]:
    """Each series on the grid, with parts made into wholes."""
    parts: dict[str, list[Series]] = {}
    for one in series:
        parts.setdefault(one.name, []).append(one)
    columns = {name: on_grid(parts[name], grid, notes) for name in ALL_SERIES if name in parts}
    if winds := [name for name in ("wind_onshore", "wind_offshore") if name in parts]:
        total = np.sum([on_grid(parts[name], grid, notes) for name in winds], axis=0)
        _supplement(columns, "wind", total, f"is {' plus '.join(winds)}", notes)
    if "up_price" in parts or "down_price" in parts:
        rule = "is the up or the down price, whichever lies further from the day-ahead price"
        _supplement(columns, "rt_price", _regulating_price(parts, grid, notes), rule, notes)
    for name in PRICES:
        if name in columns:
            blank_unpublished(name, columns[name], grid.step, grid.first, notes)
    return {name: columns[name] for name in ALL_SERIES if name in columns}


def _supplement(columns: dict[str, Values], name: str, values: Values, rule: str, notes: Notes) -> None:
    held = columns.get(name)
    notes.add(name, rule if held is None else f"where no file gives it, {rule}")
    columns[name] = values if held is None else np.where(np.isnan(held), values, held)


def _regulating_price(parts: dict[str, list[Series]], grid: TimeGrid, notes: Notes) -> Values:
    """The price of the direction in which the system was regulated; the other stays at day-ahead."""
    if "up_price" not in parts or "down_price" not in parts:
        given = (parts.get("up_price") or parts["down_price"])[0]
        raise given.origin.refusal(
            "has a regulating price for one direction only; add the other, "
            f"or choose it with {option('columns.rt_price', 'HEADER')}"
        )
    # The direction can change within a step, so choose first and average after.
    within = grid.step // _FINEST_STEP
    fine = TimeGrid(grid.first, _FINEST_STEP, grid.count * within)
    up, down, ahead = (
        on_grid(parts[name], fine, Notes()) if name in parts else np.full(fine.count, np.nan)
        for name in ("up_price", "down_price", "da_price")
    )
    rise, fall = np.abs(up - ahead), np.abs(down - ahead)
    price = np.where(rise > fall + 1e-9, up, np.where(fall > rise + 1e-9, down, (up + down) / 2))
    blind = (np.isnan(ahead) & (np.abs(up - down) > 0)).reshape(-1, within).any(axis=1)
    if blind.any():
        text = "steps with no day-ahead price to compare with, which take the midpoint of up and down"
        notes.add("rt_price", text, int(blind.sum()), grid.time(blind.argmax()))
    steps = price.reshape(-1, within)
    known = np.isfinite(steps).sum(axis=1)
    mean = np.where(
        (steps == steps[:, :1]).all(axis=1), steps[:, 0], np.nansum(steps, axis=1) / np.maximum(known, 1)
    )
    return np.where(2 * known >= within, mean, np.nan)
