"""The price area: all the load that sets the zone's price, of which the zone may be a small part."""

import re
from contextlib import suppress

import pandas as pd

from twosettle.market.errors import InputError
from twosettle.market.zone import Share
from twosettle.scenarios import data as market_files
from twosettle.scenarios.data.settings import DataSettings

__all__: list[str] = []

NEW_ENGLAND, ITS_WHOLE_AREA = "ISO New England", "ISO NE CA"
CONNECTICUT = 0.242
SHARES = {
    "CT|CONNECTICUT": CONNECTICUT,
    "NEMA(SSBOST)?": 0.200,
    "WCMA(SS)?": 0.139,
    "SEMA(SS)?": 0.114,
    "ME|MAINE": 0.097,
    "NH|NEWHAMPSHIRE": 0.097,
    "RI|RHODEISLAND": 0.063,
    "VT|VERMONT": 0.047,
    "ISONE(CA)?": 1.0,
}
"""Of New England's load in January and February 2019, by the names that its operator gives its zones."""
SYNTHETIC_SHARE = Share(CONNECTICUT, "Connecticut's share of New England, as the load is modelled on it")
MAX_SHARE = 1.05  # two measures of one area's load differ by the losses


def area_loads(read: market_files.MarketData, data: DataSettings, step_minutes: int) -> pd.DataFrame:
    """`system_load`, and `system_da_load` from a workbook that has it. NaN where there is no load."""
    loads = read.table.filter(["system_load"])
    if "system_load" in loads and data.files and _is_new_england(read):
        with suppress(InputError):  # the files may hold the area's actual load only
            whole = market_files.read_market_data(
                data.replace(zone=ITS_WHOLE_AREA), step_minutes=step_minutes
            )
            if _known_share(whole.zone) == 1 and "da_load" in whole.table:
                loads = loads.assign(system_da_load=whole.table["da_load"])
    return loads.where(loads > 0)


def zone_share(
    read: market_files.MarketData, data: DataSettings, table: pd.DataFrame, area: pd.DataFrame
) -> tuple[Share | None, pd.DataFrame, list[str]]:
    """The zone's share of its area if it can be told, the area's loads that are of use, and notes.

    `table` holds the series that the run's data has, with no stand-ins.
    """
    area, notes = area.reindex(table.index), []
    load = table.get("load", table.get("da_load"))
    if "system_load" in area and load is not None:
        known = area["system_load"].notna()
        if not known.all():
            notes.append(
                f"system_load lacks {(~known).sum():,} of the {len(known):,} values that the run reads; "
                "the zone's share and the slopes are fitted without them."
            )
        if known.any():
            share = float(load[known].sum() / area["system_load"].sum())
            if 0 < share <= MAX_SHARE:
                return Share(min(float(f"{share:.4g}"), 1.0), "the load over system_load"), area, notes
            notes.append(
                f"The load is {share:.3g} times system_load, so that is left out; check their units."
            )
    listed = _known_share(read.zone or data.zone) if _is_new_england(read) else None
    if listed is None:
        return None, area[[]], notes
    share_of_zone = Share(listed, f"the share of {read.zone or data.zone} in New England's load")
    return SYNTHETIC_SHARE if load is None else share_of_zone, area[[]], notes


def _is_new_england(read: market_files.MarketData) -> bool:
    return (read.publisher or "").startswith(NEW_ENGLAND)


def _known_share(zone: str | None) -> float | None:
    name = re.sub(r"^\.Z\.|[^A-Z]", "", (zone or "").upper())
    return next((share for names, share in SHARES.items() if re.fullmatch(names, name)), None)
