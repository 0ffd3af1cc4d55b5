"""A finished run summed by local day. Every metric that can be resampled is worked out from this table."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from twosettle.agents.consumer.agent import Consumer
from twosettle.agents.retailer.agent import Retailer
from twosettle.agents.retailer.dynamic import Dynamic
from twosettle.agents.retailer.tariff import Tariff
from twosettle.market.arrays import Array
from twosettle.market.ledger import MARKET_OPERATOR
from twosettle.market.model import REST_OF_ZONE, MarketModel
from twosettle.market.real_cost import real_cost

__all__: list[str] = []

TRANSFERS = frozenset(
    {"delivery", "supply_charges", "other_load", "strip", "option_premium", "option_payoff"}
)
"""Payments with an outside account that use nothing up. Any other, such as for fuel, is a real cost."""


def daily_table(model: MarketModel, zone: pd.DataFrame) -> pd.DataFrame:
    """A row for each day. An agent's columns go under its name, and are sums over the day."""
    clock, record = model.world.clock, model.record
    starts = np.array([day.intervals.start for day in clock.days])
    counts = np.diff(starts, append=len(clock.intervals))
    shares = np.array(model.market.load_shares)
    columns = {"date": pd.DatetimeIndex([day.date for day in clock.days]).as_unit("ns"), "intervals": counts}
    for name, values in (
        ("da_price", record.by_interval(shares @ record.by_node["da_price"])),
        ("rt_price", shares @ record.rt_price),
        ("imbalance", zone["imbalance_mw"].to_numpy()),
    ):
        means = np.add.reduceat(values, starts) / counts
        variances = np.add.reduceat((values - means.repeat(counts)) ** 2, starts) / counts
        columns |= {f"{name}_mean": means, f"{name}_variance": variances}
    columns["peak_load_mw"] = np.maximum.reduceat(zone["load_mw"].to_numpy(), starts)
    cash = _cash(model)
    flows = _agents(model, cash) | _homes(model, cash)
    flows |= _zone(model, cash, flows)
    return pd.DataFrame(columns | {name: np.add.reduceat(values, starts) for name, values in flows.items()})


def _cash(model: MarketModel) -> dict[str, Array]:
    """What each account receives less what it pays, in each interval."""
    cash: dict[str, Array] = defaultdict(lambda: np.zeros(len(model.world.clock.intervals)))
    for account, paid in zip(model.record.accounts, model.ledger.wholesale.sum(axis=0).T, strict=True):
        cash[account.name] -= paid
        cash[MARKET_OPERATOR] += paid
    for payer, payee, _, amounts in model.ledger.others:
        cash[payer] -= amounts
        cash[payee] += amounts
    return cash


def _agents(model: MarketModel, cash: dict[str, Array]) -> dict[str, Array]:
    flows = {}
    for name, agent in model.by_name.items():
        flows[f"{name}.{agent.outcome}"] = -cash[name] if agent.outcome == "cost" else cash[name]
        flows[f"{name}.payoff"] = cash[name] - agent.recorded.get("non_cash_cost", 0.0)
        if "user_surplus" in agent.recorded:
            flows[f"{name}.user_surplus"] = agent.recorded["user_surplus"]
            if agent.trades:
                passive = model.record.reference_mw[:, agent.place]
                flows[f"{name}.passive_mwh"] = passive * model.world.clock.interval_hours
    return flows


def _homes(model: MarketModel, cash: dict[str, Array]) -> dict[str, Array]:
    flows = {}
    for name, group in model.by_name.items():
        if isinstance(group, Consumer):
            homes = group.settings.count * group.weight
            mwh = np.sum(list(group.meters().values()), axis=0) * model.world.clock.interval_hours
            flows[f"{name}.mean_bill"] = -cash[name] / homes
            flows[f"{name}.mean_kwh"] = 1000 * mwh / homes
            flows[f"{name}.mean_discomfort"] = group.recorded["non_cash_cost"] / homes
            if refunds := list(_refunds(group, cash)):
                flows[f"{name}.bill_at_margin"] = -(cash[name] + np.sum(refunds, axis=0)) / homes
    return flows


def _refunds(group: Consumer, cash: dict[str, Array]) -> Iterator[Array]:
    """What each of its retailers would give back to a group, to earn just its margin in every interval."""
    for name, mw in group.meters().items():
        retailer = group.model.by_name[name]
        if isinstance(retailer, Retailer) and _aims_at_margin(retailer.tariff):
            margin, sold_mw = retailer.tariff.margin, retailer.series("homes_mw")
            excess = (cash[name] - margin * retailer.series("energy_revenue")) / (1 - margin)
            yield excess * mw / np.where(sold_mw > 0, sold_mw, np.inf)


def _aims_at_margin(tariff: Tariff) -> bool:
    """One that maximises profit keeps what it earns, so none of that is owed back."""
    return not isinstance(tariff, Dynamic) or (tariff.surplus_weight is None and tariff.surplus_floor is None)


def _zone(model: MarketModel, cash: dict[str, Array], flows: dict[str, Array]) -> dict[str, Array]:
    """Welfare is everyone's surplus added up, so each payment between two of them cancels."""
    record, hours = model.record, model.world.clock.interval_hours
    consumers, sellers, transfers = np.zeros((3, len(record.actual_mw)))
    for name, agent in model.by_name.items():
        side = consumers if agent.outcome == "cost" else sellers
        side += flows[f"{name}.payoff"]
        consumers += flows.get(f"{name}.user_surplus", 0.0)
    for payer, payee, kind, amounts in model.ledger.others:
        if kind in TRANSFERS:
            transfers += ((payer in model.names) - (payee in model.names)) * amounts
    supply = cash[MARKET_OPERATOR] - real_cost(model)
    for name in dict.fromkeys(account.name for account in model.market.accounts):
        supply += cash[name]
    rest = [account.name == REST_OF_ZONE for account in record.accounts]
    return {
        f"{REST_OF_ZONE}.cost": -cash[REST_OF_ZONE],
        f"{REST_OF_ZONE}.mwh": record.actual_mw[:, rest].sum(axis=1) * hours,
        "input_load_mwh": model.world.by_interval["load"] * hours,
        "consumer_surplus": consumers,
        "supply_surplus": supply,
        "outside_transfers": transfers,
        "welfare": consumers + sellers + cash[REST_OF_ZONE] + supply + transfers,
    }
