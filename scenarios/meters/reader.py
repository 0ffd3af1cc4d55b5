"""From files to meters: reads the tables and the XML in them, and names each home."""

import re
from collections import Counter
from pathlib import Path

from twosettle.market.errors import InputError
from twosettle.scenarios.data.files.containers import tables_in
from twosettle.scenarios.data.notes import Notes, NotMarketData, Origin
from twosettle.scenarios.meters.green_button import channels_in_xml
from twosettle.scenarios.meters.readings import Channel, Meter, meter_of
from twosettle.scenarios.meters.settings import MeterSettings
from twosettle.scenarios.meters.tables import channels_in
from twosettle.scenarios.meters.xml_files import XmlFiles

__all__: list[str] = []


def read_meters(settings: MeterSettings) -> tuple[list[Meter], list[str]]:
    """Read meter files. What is damaged, or can be read in two ways, raises an `InputError`.

    Args:
        settings: The files, and what they do not say about themselves.

    Returns:
        A meter for each home, and notes on what was recognised, assumed and found missing. A home that its
        file does not name takes the file's name. One that several files name is joined from them all.
    """
    notes = Notes()
    channels = [one for path in dict.fromkeys(settings.files) for one in _channels(path, settings, notes)]
    unnamed = {str(channel.origin): _stem(channel.origin) for channel in channels if not channel.home}
    uses = Counter([*unnamed.values(), *{channel.home for channel in channels}])
    homes: dict[str, list[Channel]] = {}
    for channel in channels:
        file = str(channel.origin)
        name = channel.home or (unnamed[file] if uses[unnamed[file]] == 1 else file)
        homes.setdefault(name, []).append(channel)
    return [meter_of(home, own) for home, own in homes.items()], list(notes.lines())


def _stem(origin: Origin) -> str:
    return re.sub(r"(?i)(?<=.)(\.[a-z]\w{1,6})?(\.gz)?$", "", origin.file_name, count=1)


def _channels(path: Path, settings: MeterSettings, notes: Notes) -> list[Channel]:
    """The readings under one path. Some of its files may be of no use, but not all."""
    origin, channels, reasons = Origin(str(path), notes), list[Channel](), list[str]()
    xml = XmlFiles.under(path, origin)
    for content, inner in xml.documents:
        try:
            channels += channels_in_xml(content, inner, settings.timezone)
        except NotMarketData as reason:
            reasons.append(str(reason))
    read = tuple(f"{inner} " for _, inner in xml.documents)
    for table in tables_in(path, settings.for_tables(), notes, {}) if xml.has_others or not read else ():
        try:
            if isinstance(table, NotMarketData):
                raise table
            channels += channels_in(table, settings)
        except NotMarketData as reason:
            if not str(reason).startswith(read):
                reasons.append(str(reason).replace("time,da_price", "time,load_kw"))
    if not channels:
        raise InputError(reasons[0] if reasons else f"{origin} holds no files; check the path")
    for text in reasons:
        origin.note(f"passed over: {text.partition('; ')[0]}")
    return channels
