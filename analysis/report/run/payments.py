"""Who pays whom."""

from collections import Counter

import pandas as pd

from twosettle.analysis.page.blocks import Block, Chart, Text
from twosettle.analysis.report import charts
from twosettle.analysis.report.part import Part
from twosettle.analysis.report.run.view import RunView
from twosettle.analysis.report.tables import tabulate
from twosettle.analysis.report.wording import significant, spoken, whole
from twosettle.market.settlement.ledger import MARKET_OPERATOR, WHOLESALE_KINDS

__all__: list[str] = []

MAX_OF_A_KIND = 6
MAX_PARTIES = 18
OTHERS = "all others"
_COLOURS = {"profit": charts.BLUE, "cost": charts.ORANGE}


def part(run: RunView) -> Part:
    """The flows of money as a picture and as a table."""
    by_kind = _netted(run.daily_payments, ["kind"])
    if by_kind.empty:
        return Part("Who pays whom")
    parties = {*by_kind["payer"], *by_kind["payee"]}
    accounts = run.summary["accounts"]
    meanings = [f"{account} {meaning}" for account, meaning in accounts.items() if account in parties]
    table = tabulate(
        "payments",
        "Every payment",
        by_kind,
        {
            "payer": ("Payer", str),
            "payee": ("Payee", str),
            "kind": ("For", spoken),
            "amount": (run.currency, whole),
        },
        "Sums over the run, net of payments of the same kind the other way.",
        folded=True,
    )
    blocks: list[Block] = (
        [Text(f"Of the accounts that are not agents, {'; '.join(meanings)}.")] if meanings else []
    )
    buyers = [name for name in run.agents if not run.is_generator(name)]
    pictures = {
        "payments": ("The agents' money", by_kind["payer"].isin(buyers) | by_kind["payee"].isin(buyers)),
        "wholesale_payments": ("The wholesale market's money", by_kind["kind"].isin(WHOLESALE_KINDS)),
    }
    for name, (title, rows) in pictures.items():
        blocks += _picture(run, by_kind[rows], name, title)
    return Part("Who pays whom", [*blocks, table])


def _netted(payments: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """One row for each pair and key, in the direction that the money went on balance; the largest first."""
    sums = payments.groupby(["payer", "payee", *keys])["amount"].sum()
    back = sums.reindex(sums.swaplevel(0, 1).index, fill_value=0.0).to_numpy()
    net = (sums - back).reset_index()
    return net[net["amount"] >= 0.005].sort_values("amount", ascending=False, kind="stable")


def _labels(run: RunView, payments: pd.DataFrame) -> dict[str, str]:
    """Each account's name in the picture: a crowd of one kind is drawn as one, and so are the smallest."""
    kinds = Counter(agent["kind"] for agent in run.agents.values())
    crowds = {
        name: f"{kinds[agent['kind']]:,} × {agent['kind']}"
        for name, agent in run.agents.items()
        if kinds[agent["kind"]] > MAX_OF_A_KIND
    }
    crowds[MARKET_OPERATOR] = "market" if "market" not in run.agents else MARKET_OPERATOR
    turnover: dict[str, float] = {}
    labels = {}
    for payer, payee, amount in payments[["payer", "payee", "amount"]].itertuples(index=False):
        for account in (payer, payee):
            label = labels[account] = crowds.get(account, account)
            turnover[label] = turnover.get(label, 0.0) + amount
    kept = set(sorted(turnover, key=lambda label: -turnover[label])[:MAX_PARTIES])
    return {account: label if label in kept else OTHERS for account, label in labels.items()}


def _picture(run: RunView, payments: pd.DataFrame, name: str, title: str) -> list[Chart]:
    """A Sankey diagram, if any money is left once payments both ways are netted."""
    labels = _labels(run, payments)
    flows = _netted(payments.assign(**{side: payments[side].map(labels) for side in ("payer", "payee")}), [])
    if flows.empty:
        return []
    size, unit = charts.in_large_units(flows["amount"], run.currency)
    sides = pd.concat([flows.groupby(side)["amount"].sum() for side in ("payer", "payee")], axis=1)
    through = sides.max(axis=1).sort_values(ascending=False, kind="stable") / size
    of_agents = {labels[name]: agent["outcome"] for name, agent in run.agents.items() if name in labels}
    colours = [
        _COLOURS.get(of_agents.get(party, "") if party != OTHERS else "", charts.GREY)
        for party in through.index
    ]
    source, target = (through.index.get_indexer(pd.Index(flows[side])) for side in ("payer", "payee"))
    trace = {
        "type": "sankey",
        "valueformat": ",.2f",
        "valuesuffix": f" {unit}",
        "textfont": {"color": "#202124", "size": 11},
        "node": {
            "label": [
                f"{charts.short(str(party), 20)}\n{significant(amount)}" for party, amount in through.items()
            ],
            "color": colours,
            "line": {"width": 0},
            "pad": 30,
            "thickness": 10,
        },
        "link": {
            "source": source,
            "target": target,
            "value": flows["amount"] / size,
            "color": [charts.faded(colours[place], 0.25) for place in source],
        },
    }
    layout = {"height": max(420, 32 * len(through)), "margin": {"l": 0, "r": 0, "t": 20, "b": 24}}
    caption = (
        "Net payments over the run, from left to right. Blue agents work for a profit, orange ones bear a "
        "cost, and grey accounts are not agents. A figure is the larger of what comes in and what goes out."
    )
    return [Chart(caption, {"data": [trace], "layout": layout}, title=f"{title}, {unit}", name=name)]
