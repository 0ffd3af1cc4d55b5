"""Draws the homes of a group."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from twosettle.agents.consumer.settings import ConsumerSettings
from twosettle.market.arrays import Array, BoolArray, IntArray

__all__: list[str] = []

HOURS_A_YEAR = 8766


@dataclass(frozen=True)
class Population:
    """What never changes about each home. Home i is the same whatever the count."""

    leakage: Array
    degrees_per_kwh: Array
    discomfort_cost: Array
    unit_kw: Array
    internal_gain_c: Array
    heating_setpoint_c: Array
    cooling_setpoint_c: Array
    heat_pump: BoolArray
    air_conditioned: BoolArray
    fixed_kw: Array
    peakiness: Array
    """How strongly its fixed load follows the daily shape; 1 on average."""

    def representatives(self, members: IntArray, count: int) -> IntArray:
        """Members at even steps through the kinds of home: a better sample than a random draw."""
        if len(members) <= count:
            return members
        need = self.leakage[members] / self.degrees_per_kwh[members]
        kind = 2 * self.heat_pump[members] + self.air_conditioned[members]
        ranked = members[np.argsort(kind + need / (1 + need), kind="stable")]
        return ranked[((np.arange(count) + 0.5) * len(members) / count).astype(np.int64)]


def draw_population(settings: ConsumerSettings, stream: Callable[[str], np.random.Generator]) -> Population:
    """Each trait comes from its own stream, so changing one leaves the others as they were."""
    count, diversity = settings.count, settings.diversity

    def spread(trait: str, half_width: float) -> Array:
        return stream(trait).uniform(-1, 1, count) * (half_width * diversity)

    def factor(trait: str, log_sd: float) -> Array:
        draws: Array = stream(trait).standard_normal(count).clip(-2.5, 2.5)
        return np.exp(draws * (log_sd * diversity))

    size, draught = factor("size", 0.25), factor("insulation", 0.2)
    warmth = spread("setpoint", 1.0)
    use = size * factor("appliances", 0.25) / np.exp((0.25 * diversity) ** 2)
    return Population(
        leakage=np.minimum(settings.leakage * draught, 0.9),
        degrees_per_kwh=settings.degrees_per_kwh / size,
        discomfort_cost=settings.discomfort_cost * factor("flexibility", 0.6),
        # Installers size a unit to the home's heat loss.
        unit_kw=settings.unit_kw * size * draught * (1 + spread("oversizing", 0.1)),
        internal_gain_c=settings.internal_gain_c * (1 + spread("gain", 0.25)),
        heating_setpoint_c=settings.heating_setpoint_c + warmth,
        cooling_setpoint_c=settings.cooling_setpoint_c + warmth,
        heat_pump=stream("heating").random(count) < settings.heat_pump_share,
        air_conditioned=stream("cooling").random(count) < settings.cooling_share,
        fixed_kw=settings.fixed_load_kwh / HOURS_A_YEAR * use,
        peakiness=1 + spread("peakiness", 0.5),
    )
