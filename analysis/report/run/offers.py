"""The supply curve of a market that forms its prices from offers."""

import numpy as np
import pandas as pd

from twosettle.analysis.page.blocks import Block, Chart, Finding, Table
from twosettle.analysis.report import charts
from twosettle.analysis.report.part import Part
from twosettle.analysis.report.run.view import RunView
from twosettle.analysis.report.tables import tabulate
from twosettle.analysis.report.wording import fixed, large, percent, whole
from twosettle.market.arrays import Array

__all__: list[str] = []

HOURS = {"peak": "busiest", "trough": "quietest"}
MAX_POINTS = 1500
NOT_SELLERS = ("rest_of_zone", "unserved", "surplus")


def part(run: RunView) -> Part:
    """The books of two hours, and who sold what."""
    if "supply_curve" not in run.tables:
        return Part("Supply")
    book, sellers = run.tables["supply_curve"], _sellers(run)
    blocks: list[Block] = [_curve(run, hour, book[book["hour"] == hour]) for hour in HOURS]
    return Part("Supply", [*blocks, _table(run, sellers)], [Finding("Supply", _finding(run, sellers))])


def _finding(run: RunView, sellers: pd.DataFrame) -> str:
    short, over = run.metrics["unserved_mwh"], run.metrics["surplus_mwh"]
    sentences = [
        f"In real time, {large(short)} MWh of demand went unserved."
        if short
        else "All demand was served in real time."
    ]
    if over:
        sentences.append(f"{large(over)} MWh of supply found no buyer.")
    if len(sellers) > 1:
        maximum = sellers[np.isclose(sellers["share"], sellers["share"].max(), rtol=1e-9, atol=0)]
        who = f"The largest seller was {maximum['seller'].iloc[0]}, with"
        if len(maximum) > 1:
            who = f"The {len(maximum):,} largest sellers each had"
        sentences.append(f"{who} {percent(maximum['share'].iloc[0])} of the energy sold.")
    return " ".join(sentences)


def _sellers(run: RunView) -> pd.DataFrame:
    """The accounts that sold energy on balance, the largest first."""
    mwh = (
        -run.tables["positions"].groupby("agent")["actual_mwh"].sum().drop(list(NOT_SELLERS), errors="ignore")
    )
    mwh = mwh[mwh > 1e-6].sort_values(ascending=False, kind="stable")
    wholesale = run.daily_payments[run.daily_payments["kind"].isin(["day_ahead", "real_time"])]
    got, paid = (
        wholesale.groupby(side)["amount"].sum().reindex(mwh.index, fill_value=0)
        for side in ("payee", "payer")
    )
    table = pd.DataFrame({"mwh": mwh, "share": mwh / mwh.sum(), "price_per_mwh": (got - paid) / mwh})
    return table.rename_axis("seller").reset_index()


def _table(run: RunView, sellers: pd.DataFrame) -> Table:
    return tabulate(
        "sellers",
        "Who sold the energy",
        sellers,
        {
            "seller": ("Seller", str),
            "mwh": ("MWh", whole),
            "share": ("Share", percent),
            "price_per_mwh": (f"Earned, {run.price_unit}", fixed),
        },
        "Net sales over the run, and what both settlements paid for them.",
        folded=len(sellers) > 12,
    )


def _curve(run: RunView, hour: str, book: pd.DataFrame) -> Chart:
    offers, bids = (book[book["side"] == side] for side in ("offer", "bid"))
    interval = int(run.interval_of(book)[0])
    price, market = run.prices["da_price"][interval], run.settings["market"]
    traces = [
        charts.line(
            "all offers", *_outline(offers, market["price_cap"], rising=True), charts.BLACK, width=1.5
        )
    ]
    traces.append(
        charts.line("demand", *_outline(bids, market["price_floor"], rising=False), charts.RED, dash="dash")
    )
    # Blocks can be told apart by owner only where each is flat, so that they stand side by side.
    if len(offers) <= MAX_POINTS and (offers["from_price"] == offers["to_price"]).all():
        traces[:1] = _blocks_by_owner(offers, run.tables["supply_curve"])
    widest = 1.03 * max(offers["mw"].sum(), bids["mw"].sum())
    level = charts.line("price", [0, widest], [price, price], charts.BLACK, dash="dot", width=1.2)
    traces.append(level | {"showlegend": False})
    asked = offers[["from_price", "to_price"]].to_numpy().ravel()
    shown = np.concatenate(
        [asked[(asked > market["price_floor"]) & (asked < market["price_cap"])], [0, price]]
    )
    room = 0.06 * np.ptp(shown) or 1.0
    figure = charts.figure(
        traces,
        charts.axis("MW", rangemode="tozero", tickformat=",~f"),
        charts.axis(run.price_unit, range=[shown.min() - room, shown.max() + room]),
        hovermode="closest",
        height=400,
    )
    caption = f"Day-ahead offers for {run.when(interval)}. The dotted line is the price, {fixed(price)}."
    if "nodes" in run.tables:
        caption += " It is the nodes' mean, so a full line moves it off the crossing."
    return Chart(
        caption, figure, title=f"Supply curve in the {HOURS[hour]} hour", name=f"supply_curve_{hour}"
    )


def _outline(blocks: pd.DataFrame, last_price: float, rising: bool) -> tuple[Array, Array]:
    """The MW and price of each corner of the blocks' sum. A block with two prices is a ramp between them."""
    sign = 1 if rising else -1
    mw, low, high = (
        blocks["mw"].to_numpy(),
        *(sign * blocks[key].to_numpy() for key in ("from_price", "to_price")),
    )
    prices = np.unique(np.concatenate([low, high, [sign * last_price]]))
    if len(prices) > MAX_POINTS:
        prices = prices[np.linspace(0, len(prices) - 1, MAX_POINTS).astype(int)]
    flat = low == high
    corners = []
    for price in prices:
        ramps = mw[~flat] @ np.clip((price - low[~flat]) / (high - low)[~flat], 0, 1)
        corners += [ramps + mw[flat & (low < price)].sum(), ramps + mw[flat & (low <= price)].sum()]
    return np.array(corners), sign * np.repeat(prices, 2)


def _blocks_by_owner(offers: pd.DataFrame, books: pd.DataFrame) -> list[charts.Spec]:
    """Filled blocks. An owner has the same colour in both hours."""
    offered = books[books["side"] == "offer"].groupby("agent")["mw"].sum()
    colours = (charts.BLUE, charts.GREEN, charts.ORANGE, charts.PINK, charts.SKY)
    named = dict(zip(offered.nlargest(len(colours)).index, colours, strict=False))
    offers = offers.sort_values("from_price", kind="stable")
    offers = offers.assign(
        end=offers["mw"].cumsum(), owner=offers["agent"].where(offers["agent"].isin(named))
    )
    traces = []
    for owner, rows in offers.groupby("owner", sort=False, dropna=False):
        start, end, price = (
            (rows["end"] - rows["mw"]).to_numpy(),
            rows["end"].to_numpy(),
            rows["from_price"].to_numpy(),
        )
        colour = named.get(owner, charts.GREY)
        x, y = (
            np.column_stack([start, start, end, end]),
            np.column_stack([0 * price, price, price, 0 * price]),
        )
        gap = np.full((len(rows), 1), np.nan)
        trace = charts.line(
            str(owner) if owner in named else "others",
            np.hstack([x, gap]).ravel(),
            np.hstack([y, gap]).ravel(),
            colour,
            width=0.5,
            simplify=False,
        )
        traces.append(
            trace | {"fill": "toself", "fillcolor": charts.faded(colour, 0.55), "hoveron": "points"}
        )
    return traces
