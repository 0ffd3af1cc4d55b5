"""Demand curves from observed prices and sales (Cao et al., Figures 2(b) and 7(a))."""

from dataclasses import dataclass

import numpy as np

from twosettle.market.arrays import Array

__all__ = ["DemandFit", "fit_demand"]


@dataclass(frozen=True)
class DemandFit:
    """sales ≈ ξ·exp(−φ·price). It describes how the two go together, which need not be cause and effect."""

    scale: float
    """ξ."""
    sensitivity: float
    """φ. Not positive where sales do not fall with the price."""
    standard_error: float
    """Of φ."""
    r_squared: float
    """Of the logarithm of sales."""


def fit_demand(prices: Array, sales: Array) -> DemandFit:
    """Least squares on the logarithm of sales, which must be positive. Needs three points and two prices."""
    if len(prices) < 3 or np.ptp(prices) <= 1e-12 * np.abs(prices).max():
        raise ValueError("a fit takes at least three observations, at two or more prices")
    logs = np.log(sales)
    price_offsets, log_offsets = prices - prices.mean(), logs - logs.mean()
    variation = float(price_offsets @ price_offsets)
    sensitivity = -float(price_offsets @ log_offsets) / variation
    unexplained, total = (
        float(np.sum((log_offsets + sensitivity * price_offsets) ** 2)),
        log_offsets @ log_offsets,
    )
    return DemandFit(
        float(np.exp(logs.mean() + sensitivity * prices.mean())),
        sensitivity,
        (unexplained / (len(prices) - 2) / variation) ** 0.5,
        float(1 - unexplained / total) if total else 0.0,
    )
