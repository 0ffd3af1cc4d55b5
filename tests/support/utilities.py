"""A utility with made-up rates, serving a few homes."""

from support.toys import PriceList, homes, scenario

CUSTOMER = {"per": "month", "price": 10}
PEAK = {"when": {"days": "weekdays", "from_hour": 12, "to_hour": 20}, "price": 0.2, "sell": 0.06}
AUGUST = {"when": {"months": [8], "from_hour": 0, "to_hour": 6}, "price": 0.01}
TIERS = [{"up_to": 600, "price": 0.06, "sell": 0.03}, {"price": 0.15, "sell": 0.03}]
FLAT = {"covers": "delivery", "charges": {"customer": CUSTOMER, "energy": {"per": "kWh", "price": 0.1}}}
TIMED = {"per": "kWh", "tiers": TIERS, "periods": {"peak": PEAK, "august": AUGUST}}
RICH = {
    "covers": "delivery",
    "charges": {"customer": CUSTOMER, "energy": TIMED, "demand": {"per": "kW", "price": 3}},
    "minimum": 40,
    "tax": 0.06,
    "discounts": [{"up_to": 30_000, "share": 0.25}],
}
RATES = {
    "flat": FLAT,
    "rich": RICH,
    "net_billing": RICH | {"export": {"rule": "net_billing", "net_hourly": True}},
    "all": RICH | {"covers": "all", "export": {"carry": "money"}},
}


def utility(rate=FLAT, **keys):
    return {"kind": "utility", "rate": rate} | keys


def served(rate=FLAT, share=0.0, more=None, start="2025-07-29", end="2025-08-02", **values):
    """Sixty homes over the end of a month."""
    group = homes(count=60, solar={"share": share})
    agents = {"shop": PriceList(evening=60), "homes": group, "utility": utility(rate)}
    return scenario(agents | (more or {}), start, end, **values)


def series(results, agent, name):
    return results.tables["series"].query("agent == @agent and name == @name")["value"].to_numpy()
