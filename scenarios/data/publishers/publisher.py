"""What can be particular to a publisher: all that its files do not say about themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from twosettle.scenarios.data.columns.names import OTHER_NAMES
from twosettle.scenarios.data.columns.reports import SUBJECTS

__all__: list[str] = []


@dataclass(frozen=True, eq=False)
class Publisher:
    """One kind of file. Patterns match whole headers in lower case, without spaces, marks or units."""

    name: str
    signature: tuple[str, ...] = ()
    """Each of these matches some header or title line."""
    timezone: str | None = None
    currency: str | None = None
    day_first: bool | None = None
    stamps: str | None = None
    series: Mapping[str, str] = field(default_factory=dict)
    """Headers beyond the common ones, by series. A group named `zone` gives the column's zone."""
    units: Mapping[str, str] = field(default_factory=dict)
    wide: str | None = None
    """The series that every other column holds, for the zone that its header names."""
    zone_column: str | None = None
    zone_in_name: str | None = None
    """Finds the zone in a sheet's or file's name, or in a header that stands over nothing."""
    noise: str = ""
    """Text to remove from headers, matched as they are written."""
    keep: Mapping[str, str] = field(default_factory=dict)
    """Only rows with such values under such headers count."""
    values: str = OTHER_NAMES["value"]
    """Headers that do not say what they hold. It is then the one of `subjects` that the report speaks of."""
    subjects: Mapping[str, str] = field(default_factory=lambda: SUBJECTS)
    zones: Mapping[str, str] = field(default_factory=dict)
    """Plain names for the zones in headers. The first is taken if the user names none."""
    headerless: tuple[str, tuple[str, ...]] | None = None
    """For files without a header: their first cell, and what their columns would be called."""
    offset_in_title: tuple[str, int] | None = None
    """Finds the clock's offset from UTC above the header, in units of so many seconds."""
    missing: tuple[float, ...] = ()
    """Numbers that stand for no value."""
    past_hour: tuple[str, ...] = ()
    """Series that are means of the time before their stamp, in a table whose others start there."""
    centred: bool = False
    """Whether rows stamped at half past stand for the hour around that time."""
    typical: bool = False
    """Whether it may be a typical year, whose months come from different years."""
    market_in_name: bool = False
    """Whether files of both markets look alike, so that one whose title and name do not tell is refused."""
    subhourly_stamps: str | None = None
    always_24_hours: bool = False
    """Whether spring has an invented hour, and autumn one row for both of its repeated hours."""
    blank_at_night: bool = False


PLAIN = Publisher("a plain table")
