"""A scenario, ready to change and to run."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from twosettle.market.settings.base import checked
from twosettle.scenarios.config.migration import upgraded
from twosettle.scenarios.config.schema import ScenarioSettings
from twosettle.scenarios.config.toml_tables import (
    Table,
    anchored,
    locate,
    read_table,
    tidy_key,
    with_code_from,
    with_files_from,
    with_value,
)

if TYPE_CHECKING:
    import pandas as pd

    from twosettle.scenarios.results.run import Results
    from twosettle.scenarios.simulation import Simulation

__all__ = ["Scenario", "load"]

DEFAULT = "new-england"


class Scenario:
    """Checked settings, and a DataFrame of market data if one was given. Make one with `load`."""

    def __init__(self, table: Table, source: str = "", frame: pd.DataFrame | None = None) -> None:
        table = with_files_from(table, Path())
        self._table, self._source, self.frame = table, source, frame
        self._given: dict[str, Any] = {}  # the dotted keys that were set on top of the file, and still hold
        agents = table.get("agents")
        if isinstance(agents, dict):  # `false` takes out an agent of the base
            table = {**table, "agents": {name: agent for name, agent in agents.items() if agent is not False}}
        self.settings = upgraded(checked(ScenarioSettings, table, source))

    def with_values(self, values: Mapping[str, Any]) -> Scenario:
        """A copy with dotted keys set, as `--set` does. A policy may also be a class or an instance."""
        changed = Scenario(_applied(self._table, values, self._source), self._source, self.frame)
        changed._given = _still_holding(self._given, values)
        return changed

    def start(self, *, threads: int | None = None) -> Simulation:
        """Read the data and build the Mesa model, for stepping by hand."""
        from twosettle.scenarios.simulation import Simulation

        return Simulation(self.settings, self.frame, threads)

    def run(
        self, *, threads: int | None = None, progress: Callable[[int, int], None] | None = None
    ) -> Results:
        """Simulate and audit. `progress` is told the intervals done and their total.

        Large groups of homes use `threads`, by default one for each core; the results do not depend on it.
        """
        return self.start(threads=threads).finish(progress)


def load(
    scenario: str | Path = DEFAULT,
    values: Mapping[str, Any] | None = None,
    *,
    data: str | Path | Sequence[str | Path] | pd.DataFrame | None = None,
) -> Scenario:
    """A bundled scenario by name, or a TOML file, with dotted keys set to `values`.

    `data` is one or several market data files, or a DataFrame. Bad input raises `InputError`.

    >>> load("new-england", {"agents.homes.count": 500}).settings.agents["homes"].count
    500
    """
    values, frame = dict(values or {}), None
    if isinstance(data, str | Path | Sequence):
        values["data.files"] = data
    else:
        frame = data
    loaded = Scenario(_applied(read_table(locate(scenario)), values, scenario), str(scenario), frame)
    loaded._given = _still_holding({}, values)
    return loaded


def _still_holding(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """Setting a table undoes what was set inside it."""
    given = dict(earlier)
    for written, value in later.items():
        key = tidy_key(written)
        given = {old: was for old, was in given.items() if not f"{old}.".startswith(f"{key}.")} | {key: value}
    return given


def _applied(table: Table, values: Mapping[str, Any], source: str | Path) -> Table:
    def located(table: Table) -> Table:
        return anchored(with_code_from(table, Path(source).parent), Path())

    earlier: list[str] = []
    for key, value in values.items():
        if key.startswith("agents.") and any(tidy_key(key).startswith(f"{above}.") for above in earlier):
            table = with_files_from(located(table), Path())  # the key may reach into a file just named
        table = with_value(table, key, value)
        earlier.append(tidy_key(key))
    return located(table)
