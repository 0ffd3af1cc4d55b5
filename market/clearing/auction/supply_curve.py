"""The day-ahead bids of a run's busiest and quietest hours, kept so that they can be drawn."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np
import pandas as pd

from twosettle.market.arrays import Array, IntArray
from twosettle.market.clearing.auction.book import Book, ClearedBook
from twosettle.market.clock import Clock
from twosettle.market.state.record import Account

__all__: list[str] = []


class Kept(TypedDict):
    """One hour's book. A bid's firm MW is a block at the cap, and an offer's at the floor."""

    hour: int
    volume_mw: float
    owner: IntArray
    blocks: Array
    """Rows of MW, lowest price and highest price."""


def keep_extremes(
    extremes: dict[str, Kept], hour: int, book: Book, cleared: ClearedBook, floor: float, cap: float
) -> None:
    """Keep this hour as the `peak` or the `trough` if it is one so far."""
    volume_mw = float(np.maximum(cleared.awards, 0).sum())
    for name, sign in (("peak", 1), ("trough", -1)):
        if name not in extremes or sign * volume_mw > sign * extremes[name]["volume_mw"]:
            firm = np.flatnonzero(book.firm)
            any_price = np.where(book.firm[firm] > 0, cap, floor)
            blocks = np.hstack([[book.firm[firm], any_price, any_price], [book.mw, book.low, book.high]])
            extremes[name] = Kept(
                hour=hour, volume_mw=volume_mw, owner=np.r_[firm, book.owner], blocks=blocks
            )


def supply_curve_table(
    extremes: dict[str, Kept], traders: Sequence[Account], nodes: Sequence[str], clock: Clock
) -> pd.DataFrame:
    """A row for each block: offers in merit order, then bids from the highest down."""
    tables = []
    for name, kept in extremes.items():
        mw, low, high = kept["blocks"]
        table = pd.DataFrame(
            {
                "hour": name,
                "time": clock.hour_starts[kept["hour"]],
                "agent": [traders[owner].name for owner in kept["owner"]],
                "node": [nodes[traders[owner].node] for owner in kept["owner"]],
                "side": np.where(mw > 0, "bid", "offer"),
                "mw": abs(mw),
                "from_price": np.where(mw > 0, high, low),
                "to_price": np.where(mw > 0, low, high),
            }
        )
        rank = np.where(mw > 0, -high, low)
        tables.append(table.iloc[np.lexsort([rank, mw > 0])])
    return pd.concat(tables, ignore_index=True)
