"""What results stored by earlier releases lack, filled in from what they do say."""

from typing import Any

import pandas as pd

__all__: list[str] = []

_ACCOUNTS = {
    "rest_of_zone": "is the load that is no agent's",
    "generation": "is all the plant behind the data's prices",
    "network": "gets the homes' delivery and monthly charges",
    "supply_charges": "gets what suppliers pay besides energy",
    "unserved": "is paid for energy that nobody supplied",
    "surplus": "takes energy that nobody wanted",
}
_OF_KINDS: dict[str, dict[str, Any]] = {"generator": {"generates": True}, "lse": {"tariff": "fixed"}}


def with_settled_bills(bills: pd.DataFrame) -> pd.DataFrame:
    """A table of bills in which those that were never settled count as they were paid."""
    if "settled_bill" not in bills:
        return bills.assign(settled_bill=bills["bill"]) if "bill" in bills else bills
    if bills["settled_bill"].hasnans:  # from a user's own kind of agent
        return bills.assign(settled_bill=bills["settled_bill"].fillna(bills["bill"]))
    return bills


def upgraded(summary: dict[str, Any]) -> dict[str, Any]:
    """A run's or a comparison's summary with today's keys. In format 1, only names told things apart."""
    if "accounts" in summary:
        return summary
    agents = {
        name: {"generates": False} | _OF_KINDS.get(agent["kind"], {}) | agent
        for name, agent in summary["agents"].items()
    }
    return summary | {
        "uses_data_prices": summary["market"] == "history",
        "agents": agents,
        "accounts": _ACCOUNTS,
    }
