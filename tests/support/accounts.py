"""A run's money and energy, worked out again from its tables."""

import pytest


def assert_results_follow_from_trades(results):
    """Each agent's reported result is what its volumes cost at their prices, plus its other payments."""
    trades = results.positions.merge(results.prices, on=["time", "node"])
    cost = trades.da_mwh * trades.da_price + (trades.actual_mwh - trades.da_mwh) * trades.rt_price
    other = results.ledger.query("kind not in ('day_ahead', 'real_time')")
    for name, agent in results.summary["agents"].items():
        received = other.amount[other.payee == name].sum() - other.amount[other.payer == name].sum()
        gain = received - cost[trades.agent == name].sum(skipna=False)
        reported = results.metrics[f"{name}.{agent['outcome']}"]
        assert reported == pytest.approx(gain if agent["outcome"] == "profit" else -gain, rel=1e-9, abs=1e-4)
