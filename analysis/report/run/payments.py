"""Who pays whom."""

from collections import Counter

import numpy as np
import pandas as pd

from twosettle.analysis.page.blocks import Block, Chart, Text
from twosettle.analysis.report import charts
from twosettle.analysis.report.part import Part
from twosettle.analysis.report.run.view import RunView
from twosettle.analysis.report.tables import tabulate
from twosettle.analysis.report.wording import large, listed, spoken, whole

__all__: list[str] = []

MOST_OF_A_KIND = 6
MOST_PARTIES = 24
OTHERS = "all others"
ACCOUNTS = {
    "rest_of_zone": "the zone's load that is no agent's",
    "generation": "all the plant behind the data's prices",
    "network": "the homes' delivery and monthly charges",
    "supply_charges": "suppliers' costs other than energy",
    "unserved": "energy that nobody supplied, booked at the price cap",
    "surplus": "energy that nobody wanted, booked at the price floor",
}


def part(run: RunView) -> Part:
    """The flows of money as a picture and as a table."""
    by_kind = _netted(run.daily_payments, ["kind"])
    if by_kind.empty:
        return Part("Who pays whom")
    parties = {*by_kind["payer"], *by_kind["payee"]}
    meanings = [f"{account} is {meaning}" for account, meaning in ACCOUNTS.items() if account in parties]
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
    blocks: list[Block] = [Text(f"Among the accounts that are not agents, {'; '.join(meanings)}.")] * bool(
        meanings
    )
    return Part("Who pays whom", [*blocks, _picture(run, by_kind), table])


def _netted(payments: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """One row for each pair and key, in the direction that the money went on balance; the largest first."""
    sums = payments.groupby(["payer", "payee", *keys])["amount"].sum()
    back = sums.reindex(sums.index.swaplevel(0, 1), fill_value=0.0).to_numpy()
    net = (sums - back).reset_index()
    return net[net["amount"] >= 0.005].sort_values("amount", ascending=False, kind="stable")


def _labels(run: RunView, payments: pd.DataFrame) -> dict[str, str]:
    """Each account's name in the picture: a crowd of one kind is drawn as one, and so are the smallest."""
    kinds = Counter(agent["kind"] for agent in run.agents.values())
    crowds = {
        name: f"{kinds[agent['kind']]:,} × {agent['kind']}"
        for name, agent in run.agents.items()
        if kinds[agent["kind"]] > MOST_OF_A_KIND
    }
    turnover: dict[str, float] = {}
    labels = {}
    for payer, payee, amount in payments[["payer", "payee", "amount"]].itertuples(index=False):
        for account in (payer, payee):
            label = labels[account] = crowds.get(account, account)
            turnover[label] = turnover.get(label, 0.0) + amount
    kept = set(sorted(turnover, key=lambda label: -turnover[label])[:MOST_PARTIES])
    return {account: label if label in kept else OTHERS for account, label in labels.items()}


def _picture(run: RunView, payments: pd.DataFrame) -> Chart:
    labels = _labels(run, payments)
    flows = _netted(
        payments.assign(payer=payments["payer"].map(labels), payee=payments["payee"].map(labels)), []
    )
    parties = pd.Index(pd.unique(flows[["payer", "payee"]].to_numpy().ravel()))
    agents = {
        labels[name]: agent for name, agent in run.agents.items() if name in labels and labels[name] != OTHERS
    }
    colours = [
        charts.GREY
        if party not in agents
        else charts.ORANGE
        if agents[party]["outcome"] == "cost"
        else charts.BLUE
        for party in parties
    ]
    source, target = (parties.get_indexer(pd.Index(flows[side])) for side in ("payer", "payee"))
    size, unit = charts.in_large_units(flows["amount"], run.currency)
    trace = {
        "type": "sankey",
        "valueformat": ",.2f",
        "valuesuffix": f" {unit}",
        "textfont": {"color": "#202124"},
        "node": {
            "label": [charts.short(party, 22) for party in parties],
            "color": colours,
            "line": {"width": 0},
            "pad": 18,
            "thickness": 12,
        },
        "link": {
            "source": source,
            "target": target,
            "value": flows["amount"] / size,
            "color": [charts.faded(colours[place], 0.28) for place in np.asarray(source)],
        },
    }
    largest = [
        f"{payer} to {payee} ({large(amount)} {run.currency})"
        for payer, payee, amount in flows.head(1).to_numpy()
    ]
    caption = (
        f"Net payments over the run flow from left to right; the widest is {listed(largest)}. Blue agents work "
        "for a profit, orange ones bear a cost, and grey accounts are not agents."
    )
    figure = {"data": [trace], "layout": {"height": max(320, 34 * len(parties)), "margin": {"b": 24}}}
    return Chart(caption, figure, title="Flows of money", name="payments", wide=True)
