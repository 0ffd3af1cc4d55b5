"""The data behind a run, future included. An agent gets it only from `MarketModel.foresight`."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from twosettle.market.arrays import Array
from twosettle.market.clock import Clock, span
from twosettle.market.zone import Share, Zone

__all__: list[str] = []


class Exogenous:
    """Each series by hour (NaN where there is no data) and by interval of the run.

    `table` is on a regular UTC index at the clock's step. Wind and solar are shares of capacity.
    `stand_ins` names the series that the user's files lacked. `share` is None if the data does not tell.
    The whole area's `system_load` and `system_da_load` may be absent, or have gaps.
    """

    def __init__(
        self,
        clock: Clock,
        zone: Zone,
        table: pd.DataFrame,
        stand_ins: Iterable[str] = (),
        share: Share | None = None,
    ) -> None:
        self.clock = clock
        self.zone = zone
        self.share = share
        self.stand_ins = frozenset(stand_ins)
        steps = pd.date_range(
            clock.hour_starts[0],
            periods=len(clock.hour_starts) * clock.per_hour,
            freq=f"{clock.step_minutes}min",
        )
        self.hourly: dict[str, Array] = {}
        self.by_interval: dict[str, Array] = {}
        for name, column in table.reindex(steps).items():
            values = column.to_numpy(np.float64).reshape(-1, clock.per_hour)
            self.hourly[str(name)] = values.mean(axis=1)
            self.by_interval[str(name)] = values[span(clock.hours)].ravel()
