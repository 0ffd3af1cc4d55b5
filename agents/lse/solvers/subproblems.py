"""The penalised Lagrangian (14) and its subproblems, (15) to (21).

With a multiplier λ and a penalty weight w, a shortfall h costs λ·h + w·h², which is w·(h + λ/2w)² and a
constant. So each subproblem moves its own supply towards one target, at a cost that grows with the square.
"""

from dataclasses import replace

import numpy as np

from twosettle.agents.lse.limits import keeps_reservoir
from twosettle.agents.lse.portfolio import NoPumpingError, Plan, Portfolio
from twosettle.agents.lse.solvers import unit_kernels
from twosettle.agents.lse.solvers.recourse import InExpectation
from twosettle.agents.lse.solvers.schedules import (
    ReservoirGrid,
    any_mode,
    commitment,
    hydro_nearest,
    same_mode,
    storage_nearest,
)
from twosettle.market.arrays import Array

__all__: list[str] = []


class Lagrangian:
    """The latest decisions and multipliers. There is one balance an hour, or one for each price level."""

    def __init__(self, portfolio: Portfolio, weight: float) -> None:
        self.portfolio = portfolio
        self.weight = weight
        self.plan = Plan.empty(portfolio)
        by_level = portfolio.balance == "every_price"
        self.chance = portfolio.probabilities if by_level else np.ones(1)
        self.multipliers = (portfolio.price_levels if by_level else portfolio.mean_price[:, None]).copy()
        self.shortfall = np.repeat(portfolio.load[:, None], len(self.chance), axis=1)
        self.whole_blocks = False
        self.spot_limits = portfolio.spot_limits
        self._pump_levels = False
        self._spot = np.zeros_like(self.shortfall)
        self._spot_cost = 0.0
        spot_alone = replace(portfolio, strips=(), options=())
        self._spot_curve = None if by_level else InExpectation(spot_alone, np.zeros(0))
        self._exercised = {
            index: np.zeros((len(portfolio.covered[index]), len(self.chance)))
            for index in range(len(portfolio.strips), len(portfolio.contracts))
        }

    def value(self) -> float:
        """The surrogate dual: (14) at the latest decisions."""
        portfolio = self.portfolio
        strikes = sum(
            np.sign(portfolio.block_mw[index]) * portfolio.strikes[index] * (mw @ self.chance).sum()
            for index, mw in self._exercised.items()
        )
        balance = (self.shortfall * (self.multipliers + self.weight * self.shortfall)) @ self.chance
        return float(self.plan.firm_cost(portfolio) + strikes + self._spot_cost + balance.sum())

    def sweep(self, *, new_modes: bool = False) -> None:
        """Solve every subproblem once. With `new_modes`, storage chooses afresh when to pump."""
        priced = self.multipliers / (2 * self.weight)
        wanted = self.shortfall + priced
        before = wanted @ self.chance
        firm = before.copy()
        self._strips(firm)
        self._thermal(firm)
        self._hydro(firm)
        self._storage(firm, new_modes)
        wanted += (firm - before)[:, None]
        self._options(wanted)
        self._trade(wanted)
        self.shortfall = wanted - priced

    def _strips(self, wanted: Array) -> None:
        portfolio, blocks = self.portfolio, self.plan.blocks
        for index, strip in enumerate(portfolio.strips):
            hours, block = portfolio.covered[index], portfolio.block_mw[index]
            more = wanted[hours].sum() / len(hours) - strip.price / (2 * self.weight)
            best = min(max(blocks[index] + more / block, 0), strip.max_blocks)
            best = round(best) if self.whole_blocks else best
            if best != blocks[index]:
                wanted[hours] -= (best - blocks[index]) * block
                blocks[index] = best

    def _options(self, wanted: Array) -> None:
        blocks, scale = self.plan.blocks, 2 * self.weight
        for (index, exercised), option in zip(self._exercised.items(), self.portfolio.options, strict=True):
            hours = self.portfolio.covered[index]
            maximum, premium = option.block * option.max_blocks, option.premium * len(hours)
            terms = (option.signed_block, maximum, option.strike / scale, premium / scale)
            held = unit_kernels.choose_option(
                wanted, hours, self.chance, terms, blocks[index] * option.block, self.whole_blocks, exercised
            )
            blocks[index] = round(held / option.block) if self.whole_blocks else held / option.block

    def _thermal(self, wanted: Array) -> None:
        for unit, on, mw in zip(self.portfolio.thermal, self.plan.on, self.plan.thermal, strict=True):
            target = wanted + mw - unit.marginal_cost / (2 * self.weight)
            best = np.clip(target, unit.min_mw, unit.max_mw)
            on[:] = commitment(unit, self.weight * best * (best - 2 * target))
            _adopt(mw, best * on, wanted)

    def _hydro(self, wanted: Array) -> None:
        for unit, mw in zip(self.portfolio.hydro, self.plan.hydro, strict=True):
            minimum, maximum = np.full_like(mw, unit.min_mw), np.full_like(mw, unit.max_mw)
            _adopt(mw, hydro_nearest(unit, wanted + mw, minimum, maximum), wanted)

    def _storage(self, wanted: Array, new_modes: bool) -> None:
        for index, (unit, mw) in enumerate(zip(self.portfolio.storage, self.plan.storage, strict=True)):
            target = wanted + mw
            if not (self._pump_levels or new_modes):
                _adopt(mw, storage_nearest(unit, target, any_mode(unit, len(mw)))[0], wanted)
                continue
            modes = [mw] if self._pump_levels else []
            if new_modes:
                grid = ReservoirGrid(unit, len(mw))
                found = grid.cheapest((grid.outputs - target[:, None]) ** 2)
                modes += [] if found is None else [found]
            if not modes and not keeps_reservoir(unit, 0 * mw):
                raise NoPumpingError(f"storage.{index}: found no pumping that ends at final_mwh; lower it")
            # The surrogate condition (27): the grid's schedule is approximate, so it must beat the old modes.
            tried = [storage_nearest(unit, target, same_mode(unit, mode))[0] for mode in modes or [0 * mw]]
            _adopt(mw, min(tried, key=lambda schedule: ((schedule - target) ** 2).sum()), wanted)
        self._pump_levels |= new_modes

    def _trade(self, wanted: Array) -> None:
        portfolio, weight = self.portfolio, self.weight
        target = wanted + self._spot
        if self._spot_curve is None:
            gain = 2 * weight * target - portfolio.price_levels
            risk = np.where(gain > 0, portfolio.risk[1], portfolio.risk[0])
            mw = np.clip(gain / (2 * (risk + weight)), *self.spot_limits)
            cost = (mw * (portfolio.price_levels + risk * mw)) @ self.chance
        else:
            mw = self._spot_curve.nearest(target, weight)
            cost = self._spot_curve.cost(mw)
        self._spot_cost = float(cost.sum())
        _adopt(self._spot, mw, wanted)


def _adopt(schedule: Array, new: Array, wanted: Array) -> None:
    wanted -= new - schedule
    schedule[:] = new
