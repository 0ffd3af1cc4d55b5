"""Refuses a run that cannot fit in memory, before it starts."""

from twosettle.market.clock import Clock
from twosettle.market.errors import InputError
from twosettle.market.support.machine import memory_limit
from twosettle.scenarios.config.schema import ScenarioSettings

__all__: list[str] = []

BASE_BYTES = 400e6
BYTES_PER_AGENT_INTERVAL = 1200


def require_memory(settings: ScenarioSettings, clock: Clock) -> None:
    months = sum(map(clock.starts_month, clock.days))
    needs = {name: agent.memory_bytes(months) for name, agent in settings.agents.items()}
    tables = BYTES_PER_AGENT_INTERVAL * len(needs) * len(clock.intervals)
    needed, there = BASE_BYTES + tables + sum(needs.values()), memory_limit()
    if needed > there:
        largest = max(needs, key=lambda name: needs[name])
        fix = (
            f"lower agents.{largest}.count and raise its weight"
            if needs[largest] > tables
            else "shorten the run"
        )
        raise InputError(
            f"this run needs about {needed / 1e9:,.1f} GB of memory and there is {there / 1e9:,.1f} GB; {fix}"
        )
