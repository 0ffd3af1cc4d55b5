"""Takes in the tables of all the user's files, and checks that each file and each option was of use."""

import os
from collections.abc import Hashable, Iterable

from twosettle.market.errors import InputError
from twosettle.market.support.machine import memory_limit
from twosettle.scenarios.data.advice import option
from twosettle.scenarios.data.columns.detection import column_headed
from twosettle.scenarios.data.files.across import hours_down
from twosettle.scenarios.data.files.by_type import split_by_type
from twosettle.scenarios.data.files.containers import MEMORY_PER_BYTE
from twosettle.scenarios.data.notes import Notes, NotMarketData, Origin, listed, quoted
from twosettle.scenarios.data.pieces import Piece, piece_of, trimmed_piece
from twosettle.scenarios.data.publishers import publisher_of
from twosettle.scenarios.data.series.extraction import Series, series_in
from twosettle.scenarios.data.settings import DataSettings, FileOptions, lies_in, overlaid
from twosettle.scenarios.data.table import RawTable

__all__: list[str] = []


class Gathering:
    """The tables so far by their layout, and why others were of no use."""

    def __init__(self, settings: DataSettings, notes: Notes) -> None:
        self._settings, self._notes = settings, notes
        self._layouts: dict[Hashable, list[Piece]] = {}
        self._reasons: dict[str, list[str]] = {}
        self._headers: dict[str, None] = {}
        self._room = memory_limit() // MEMORY_PER_BYTE
        self._unmet = [pair for own in (settings, *self._options_in_use()) for pair in _headers_named(own)]

    def add(self, tables: Iterable[RawTable | NotMarketData], given: str) -> None:
        """Takes in one path's tables."""
        reasons = self._reasons.setdefault(given, [])
        for table in tables:
            try:
                if isinstance(table, NotMarketData):
                    raise table
                self._add(table)
            except NotMarketData as reason:
                reasons.append(str(reason))

    def series(self) -> list[Series]:
        """The series of all tables. Some of a path's tables may be of no use, but not all."""
        found: list[Series] = []
        while self._layouts:
            pieces = self._layouts.pop(next(iter(self._layouts)))
            try:
                found += series_in(pieces, self._notes)
            except NotMarketData as reason:
                for given in {piece.table.origin.given for piece in pieces}:
                    self._reasons[given].append(str(reason))
        used = {path for one in found for path in one.origin.paths}
        unused = next((given for given in self._reasons if given not in used), None)
        if self._unmet and self._headers and (unused is None or not used):
            key, header = self._unmet[0]
            raise InputError(
                f"{option(key)}: no column is headed {quoted(header)}; there are {listed(self._headers)}"
            )
        if unused is not None:
            raise InputError(next(iter(self._reasons[unused]), f"{unused} holds no files; check the path"))
        for given, reasons in self._reasons.items():
            for text in reasons:
                Origin(given, self._notes).note("files or sheets passed over", 1, text.partition("; ")[0])
        return found

    def _add(self, table: RawTable) -> None:
        settings = overlaid(self._settings, table.origin.own)
        table = hours_down(table, settings)
        self._meet(table, settings)
        publisher = publisher_of(table)
        for part in split_by_type(table, publisher, settings):
            self._meet(part, settings)
            piece = piece_of(part, publisher, settings)
            alike = self._layouts.setdefault(piece.layout, [])
            alike.append(trimmed_piece(piece) if alike else piece)
            self._room -= piece.size
            if self._room < 0 and len(alike) > 1:
                raise part.origin.refusal(
                    "with the files before it, this is more than fits in the memory that this process "
                    "may use; give a shorter span"
                )

    def _meet(self, table: RawTable, settings: DataSettings) -> None:
        self._headers |= dict.fromkeys(filter(None, table.headers))
        met = [pair for pair in _headers_named(settings) if column_headed(table, pair[1]) is not None]
        self._unmet = [pair for pair in self._unmet if pair not in met]

    def _options_in_use(self) -> list[FileOptions]:
        """A scenario may keep options for a file that is left out today, but not for a mistyped one."""
        files, used = self._settings.files, []
        for path, own in self._settings.options.items():
            exists = os.path.exists(os.path.expanduser(path))  # noqa: PTH110, PTH111  (these never raise)
            if any(lies_in(file, path) or (exists and lies_in(path, file)) for file in files):
                used.append(own)
            elif exists:
                self._notes.add(path, "has options, but is not among the files")
            else:
                raise InputError(
                    f"options: {quoted(path)} is not among the files, which are {listed(files, 5)}"
                )
        return used


def _headers_named(options: FileOptions) -> list[tuple[str, str]]:
    """Each key that names a header, with that header."""
    columns = [(f"columns.{name}", header) for name, header in options.columns.items()]
    return columns + [("rows", header) for header in options.rows]
