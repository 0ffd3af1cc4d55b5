"""Small runs of generators against a given load."""

import numpy as np
import pandas as pd

from twosettle.scenarios import Scenario


def plants_scenario(agents, load, da_load=None, market=None, minutes=60, days=2, wind=None, **tables):
    """Each series is one number or one for each hour."""
    series = {
        "da_price": 40,
        "temperature": 10,
        "load": load,
        "da_load": load if da_load is None else da_load,
    }
    series |= {} if wind is None else {"wind": wind}
    per_hour = 60 // minutes
    times = pd.date_range(
        "2024-01-08", periods=days * 24 * per_hour, freq=f"{minutes}min", tz="UTC", name="time"
    )
    frame = pd.DataFrame(
        {k: np.resize(v, days * 24).repeat(per_hour) * 1.0 for k, v in series.items()}, times
    )
    table = {
        "time": {"step_minutes": minutes},
        "data": {"timezone": "UTC"},
        "market": market or {"kind": "auction"},
        "agents": {name: {"kind": "generator", **keys} for name, keys in agents.items()},
    }
    return Scenario(table | tables, frame=frame)


def plant(mw, *costs, **keys):
    return {"capacity_mw": mw, "costs": list(costs), **keys}


def positions(results, column="actual_mwh"):
    return results.tables["positions"].pivot_table(column, "time", "agent", aggfunc="sum", observed=True)
