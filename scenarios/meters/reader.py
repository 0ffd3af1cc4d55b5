"""From files to meters: reads the tables and the XML in them, and names each home."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from twosettle.market.errors import InputError
from twosettle.scenarios.data.files.containers import members_of, tables_of
from twosettle.scenarios.data.notes import Notes, NotMarketData, Origin
from twosettle.scenarios.meters.green_button import channels_in_xml
from twosettle.scenarios.meters.readings import Channel, Meter, meter_of
from twosettle.scenarios.meters.settings import MeterSettings
from twosettle.scenarios.meters.tables import channels_in

__all__: list[str] = []

MAX_XML_BYTES = 256 * 2**20
_XML = re.compile(rb"[\xef\xbb\xbf\xfe\xff\s]*<(?!html|table|!doctype html|meta|body|head)", re.IGNORECASE)
_STYLE_SHEETS = (".xsl", ".xslt", ".xsd")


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
    origin = Origin(str(path), notes, among=0, lacks=("hold", "header"))
    channels, reasons = list[Channel](), list[str]()
    for content, member in members_of(path, origin, settings.for_tables(), {}):
        for found in _in_member(content, member, settings):
            if isinstance(found, NotMarketData):
                reasons.append(str(found).replace("time,da_price", "time,load_kw"))
            else:
                channels.append(found)
    if not channels:
        raise InputError(reasons[0] if reasons else f"{origin} holds no files; check the path")
    for text in reasons:
        origin.note(f"passed over: {text.partition('; ')[0]}")
    return channels


def _in_member(content: bytes, origin: Origin, settings: MeterSettings) -> Iterator[Channel | NotMarketData]:
    """One file's readings, and why any part of it has none."""
    if not _XML.match(content[:1024].replace(b"\0", b"")):
        for table in tables_of(content, origin, settings.for_tables()):
            try:
                yield from [table] if isinstance(table, NotMarketData) else channels_in(table, settings)
            except NotMarketData as reason:
                yield reason
    elif len(content) > MAX_XML_BYTES:
        raise origin.refusal(f"holds over {MAX_XML_BYTES // 2**20} MB of XML; give it in parts")
    elif not origin.inner.lower().endswith(_STYLE_SHEETS):
        try:
            yield from channels_in_xml(content, origin, settings.timezone)
        except NotMarketData as reason:
            yield reason
