"""Tells whose file a table is. To add a publisher, declare it in the module of its region."""

import re

from twosettle.scenarios.data.columns.names import squashed
from twosettle.scenarios.data.columns.units import split_unit
from twosettle.scenarios.data.publishers.europe import EUROPE
from twosettle.scenarios.data.publishers.north_america import NORTH_AMERICA
from twosettle.scenarios.data.publishers.others import OTHERS
from twosettle.scenarios.data.publishers.publisher import PLAIN as PLAIN
from twosettle.scenarios.data.publishers.publisher import Publisher
from twosettle.scenarios.data.table import RawTable

__all__: list[str] = []

PUBLISHERS = (*NORTH_AMERICA, *EUROPE, *OTHERS)


def publisher_of(table: RawTable) -> Publisher:
    """The first publisher whose signature a table bears."""
    names = {squashed(split_unit(header)[0]) for header in table.headers}
    names |= {squashed(line) for line in table.title.splitlines()}
    for publisher in PUBLISHERS:
        if all(any(re.fullmatch(pattern, name) for name in names) for pattern in publisher.signature):
            return publisher
    return PLAIN


def headers_after(first_cell: str) -> tuple[str, ...] | None:
    """What to call the columns of a file that has no header, if its first cell tells whose it is."""
    known = dict(publisher.headerless for publisher in PUBLISHERS if publisher.headerless)
    return known.get(squashed(first_cell))
