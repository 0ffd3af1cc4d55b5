"""The portfolio problem of Xu et al., and the decisions that answer it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from twosettle.agents.lse.instruments import Hydro, Option, Storage, Strip, Thermal
from twosettle.market.arrays import Array, BoolArray, IntArray
from twosettle.market.errors import InputError

__all__ = ["Plan", "Portfolio", "Solution"]

Balance = Literal["every_price", "expected"]
RiskMeasure = Literal["none", "variance", "semivariance"]

ROUNDING_MW = 1e-5
"""A limit passed by less than this is met."""


class NoPumpingError(InputError):
    """The reservoir grid holds no way to the final level, although there may be one."""


@dataclass(frozen=True, eq=False)
class Portfolio:
    """An hourly load, the prices that each hour may bring, and the instruments to serve it with."""

    load: Array
    """MW in each hour (P^D)."""
    price_levels: Array
    """Hours by levels (S)."""
    probabilities: Array
    """Of each level, the same in every hour."""
    spot_limits: tuple[float, float]
    """MW: the most sold, as a number at or below 0, and the most bought."""
    risk_measure: RiskMeasure = "semivariance"
    risk_weight: float = 0.0
    """Per unit of currency (α)."""
    balance: Balance = "every_price"
    strips: tuple[Strip, ...] = ()
    options: tuple[Option, ...] = ()
    thermal: tuple[Thermal, ...] = ()
    hydro: tuple[Hydro, ...] = ()
    storage: tuple[Storage, ...] = ()

    @property
    def hours(self) -> int:
        return len(self.load)

    @property
    def has_units(self) -> bool:
        return bool(self.thermal or self.hydro or self.storage)

    @property
    def contracts(self) -> tuple[Strip | Option, ...]:
        """The strips, then the options: the order of every array over contracts."""
        return (*self.strips, *self.options)

    @cached_property
    def covered(self) -> list[IntArray]:
        """Each contract's hours."""
        return [np.array(contract.hours, dtype=np.int64) for contract in self.contracts]

    @cached_property
    def block_mw(self) -> Array:
        """Each contract's block; negative for sold strips and for puts."""
        return np.array([contract.signed_block for contract in self.contracts], dtype=float)

    @cached_property
    def max_blocks(self) -> IntArray:
        return np.array([contract.max_blocks for contract in self.contracts], dtype=np.int64)

    @cached_property
    def block_cost(self) -> Array:
        """What one block costs whatever the price: a strip's energy (3), an option's premium (5)."""
        hourly = [s.signed_block * s.price for s in self.strips] + [o.block * o.premium for o in self.options]
        return np.asarray(np.array(hourly, dtype=float) * [len(hours) for hours in self.covered])

    @cached_property
    def strikes(self) -> Array:
        """Each contract's strike; 0 for a strip."""
        return np.array([0.0] * len(self.strips) + [option.strike for option in self.options])

    @cached_property
    def option_sets(self) -> tuple[IntArray, list[IntArray]]:
        """Hours grouped by the options that cover them: each hour's group, and each group's contracts."""
        group = np.zeros(self.hours, dtype=np.int64)
        members: list[tuple[int, ...]] = [()]
        for index in range(len(self.strips), len(self.contracts)):
            split, within = np.unique(group[self.covered[index]], return_inverse=True)
            group[self.covered[index]] = len(members) + within
            members += [(*members[old], index) for old in split]
        used, group = np.unique(group, return_inverse=True)
        return group, [np.array(members[old], dtype=np.int64) for old in used]

    @cached_property
    def mean_price(self) -> Array:
        return np.asarray(self.price_levels @ self.probabilities)

    @cached_property
    def risk(self) -> tuple[Array, Array]:
        """The risk charged per MW² sold, and per MW² bought, at each hour and level: (11) and (12)."""
        surprise = self.price_levels - self.mean_price[:, None]
        charge = surprise**2 * (0.0 if self.risk_measure == "none" else self.risk_weight)
        if self.risk_measure == "semivariance":
            return charge * (surprise < 0), charge * (surprise > 0)
        return charge, charge

    @cached_property
    def breach_price(self) -> float:
        """Charged per MW beyond the spot limits while searching: far more than any MW can save."""
        costliest = max(np.abs(self.price_levels).max(), np.abs(self.strikes).max(initial=1.0))
        reach = min(max(-self.spot_limits[0], self.spot_limits[1]), np.abs(self.load).max())
        return float(1e4 * (costliest + 2 * reach * max(side.max() for side in self.risk)))

    def hourly_mw(self, blocks: Array | IntArray, contracts: Iterable[int]) -> Array:
        """The signed MW that some of the contracts add up to in each hour."""
        total = np.zeros(self.hours)
        for index in contracts:
            total[self.covered[index]] += blocks[index] * self.block_mw[index]
        return total


@dataclass(eq=False)
class Plan:
    """Everything decided before any price is seen. Schedules are units by hours, in MW."""

    blocks: Array
    """Of each contract."""
    on: BoolArray
    thermal: Array
    hydro: Array
    storage: Array
    """Negative while pumping."""

    @classmethod
    def empty(cls, portfolio: Portfolio) -> "Plan":
        """No contracts and no output: a start for a search, which may break the units' limits."""
        thermal, hydro, storage = (
            np.zeros((len(units), portfolio.hours))
            for units in (portfolio.thermal, portfolio.hydro, portfolio.storage)
        )
        return cls(np.zeros(len(portfolio.contracts)), thermal > 0, thermal, hydro, storage)

    def output(self) -> Array:
        """All units' net MW in each hour."""
        total: Array = self.thermal.sum(axis=0) + self.hydro.sum(axis=0) + self.storage.sum(axis=0)
        return total

    def open_mw(self, portfolio: Portfolio) -> Array:
        """The load left in each hour for options and the spot market."""
        return portfolio.load - portfolio.hourly_mw(self.blocks, range(len(portfolio.strips))) - self.output()

    def fuel_cost(self, portfolio: Portfolio) -> Array:
        """What the thermal units cost in each hour, starts included."""
        costs = map(thermal_cost, portfolio.thermal, self.on, self.thermal)
        return sum(costs, np.zeros(portfolio.hours))

    def firm_cost(self, portfolio: Portfolio) -> float:
        """The cost that no price changes: strips, premiums and fuel."""
        return float(self.blocks @ portfolio.block_cost + self.fuel_cost(portfolio).sum())


@dataclass(frozen=True, eq=False)
class Solution:
    """A plan, its expected cost plus risk, and a number that no plan within the limits can beat."""

    plan: Plan
    objective: float
    lower_bound: float
    breach: Array
    """MW by which each hour must pass the spot limits: positive when short, negative when long."""
    method: str

    @property
    def gap(self) -> float:
        """How far the objective may be from the optimum, as a share of the bound."""
        if self.breach.any() or not np.isfinite(self.lower_bound):
            return float("inf")
        return (self.objective - self.lower_bound) / max(abs(self.lower_bound), 1.0)

    def rank(self) -> tuple[float, float]:
        """Orders solutions from the best: by the MWh past the spot limits, then by the objective."""
        return round(float(np.abs(self.breach).sum()), 3), self.objective


def thermal_cost(unit: Thermal, on: BoolArray, mw: Array) -> Array:
    """A unit's cost in each hour (6)."""
    starts = on & ~np.append(unit.initially_on, on[:-1])
    return np.asarray(unit.marginal_cost * mw + unit.no_load_cost * on + unit.start_cost * starts)


def reservoir_levels(unit: Storage, mw: Array) -> Array:
    """MWh in the reservoir after each hour."""
    return np.asarray(unit.initial_mwh - np.cumsum(np.where(mw > 0, mw, unit.efficiency * mw)))
