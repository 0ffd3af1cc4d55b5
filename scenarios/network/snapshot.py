"""One nodal clearing of a MATPOWER case, at its own loads and costs."""

from dataclasses import dataclass

import numpy as np

from twosettle.market.arrays import Array
from twosettle.market.clearing.auction.book import Book
from twosettle.market.clearing.network.dispatch import Dispatcher
from twosettle.market.clearing.network.grid import named
from twosettle.market.errors import InputError
from twosettle.scenarios.network.matpower import Case

__all__: list[str] = []

NO_CAP = 1e6  # a case has no price cap; load that costs more than this to serve counts as impossible
SHORT_MW = 1e-6


@dataclass(frozen=True)
class Snapshot:
    """The cost of an hour, each bus's price and each line's MW."""

    cost: float
    prices: dict[str, float]
    flows: dict[str, float]
    notes: list[str]


def clear_case(case: Case, source: str) -> Snapshot:
    """The cheapest dispatch that serves all load, or an `InputError` that says where none can."""
    nodes, plants = case.grid.nodes, case.plants
    book = Book.of([*(plant.offer for plant in plants), *case.load_mw.tolist()])
    try:
        dispatcher = Dispatcher(case.grid, [*(p.node for p in plants), *range(len(nodes))], -NO_CAP, NO_CAP)
        cleared = dispatcher.clear(book)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    prices, notes = dict(zip(nodes, cleared.prices.tolist(), strict=True)), list(case.notes)
    for island, bids in dispatcher.islands():
        names = [nodes[node] for node in island]
        if abs(cleared.short_mw[island]).max() > SHORT_MW:
            where = f"the island of {named('bus', names)}" if len(names) < len(nodes) else "the grid"
            offers = [plants[bid].offer.mw for bid in bids if bid < len(plants)]
            cause = _cause(case.load_mw[island].sum(), offers, names, cleared.short_mw[island])
            raise InputError(f"{source}: {where} cannot be served: {cause}")
        if not np.isin(book.owner, bids).any():
            notes.append(f"No generator can move at {named('bus', names)}, so no price exists there.")
            for name in names:
                del prices[name]
    cost = sum(plant.cost(-mw) for plant, mw in zip(plants, cleared.awards.tolist(), strict=False))
    flows = {line.name: mw for line, mw in zip(case.grid.lines, cleared.flows.tolist(), strict=True)}
    return Snapshot(cost, prices, flows, notes)


def _cause(load_mw: float, offers: list[Array], buses: list[str], short_mw: Array) -> str:
    minimum, maximum = (sum(0.0 - mw[end] for mw in offers) for end in (0, -1))
    sizes = f"its load is {load_mw:,.6g} MW and its generators give"
    if load_mw > maximum:
        return f"{sizes} {maximum:,.6g} MW at most; add supply or a line"
    if load_mw < minimum:
        return f"{sizes} {minimum:,.6g} MW at least; lower a Pmin"
    faults = [
        f"{part.sum():,.6g} MW {what} at {named('bus', [buses[i] for i in np.flatnonzero(part > SHORT_MW)])}"
        for what, part in (("short", np.maximum(short_mw, 0)), ("over", np.maximum(-short_mw, 0)))
        if part.max() > SHORT_MW
    ]
    return f"the line limits leave {' and '.join(faults)}; raise a rating, or change the generators there"
