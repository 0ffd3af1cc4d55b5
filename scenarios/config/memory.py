"""Refuses a run that cannot fit in memory, before it starts."""

from collections.abc import Mapping

from twosettle.market.clock import Clock
from twosettle.market.errors import InputError
from twosettle.market.support.machine import tightest_memory_limit
from twosettle.scenarios.config.schema import ScenarioSettings

__all__: list[str] = []

BASE_BYTES = 400e6
BYTES_PER_AGENT_INTERVAL = 1200


def require_memory_for_span(settings: ScenarioSettings) -> None:
    """What can be told before any series is read or made up."""
    time = settings.time
    if time.start and time.end:
        _require(settings, ((time.end - time.start).days + 1) * 24 * 60 // time.step_minutes, {})


def require_memory(settings: ScenarioSettings, clock: Clock) -> None:
    _require(settings, len(clock.intervals), _needs(settings, clock))


def memory_bytes(settings: ScenarioSettings, clock: Clock) -> float:
    """An estimate of all that one run needs."""
    return _in_all(settings, len(clock.intervals), _needs(settings, clock))


def _needs(settings: ScenarioSettings, clock: Clock) -> dict[str, int]:
    months = sum(map(clock.starts_month, clock.days))
    return {name: agent.memory_bytes(months) for name, agent in settings.agents.items()}


def _in_all(settings: ScenarioSettings, intervals: int, needs: Mapping[str, float]) -> float:
    return BASE_BYTES + BYTES_PER_AGENT_INTERVAL * len(settings.agents) * intervals + sum(needs.values())


def _require(settings: ScenarioSettings, intervals: int, needs: Mapping[str, float]) -> None:
    needed, (there, source) = _in_all(settings, intervals, needs), tightest_memory_limit()
    if needed <= there:
        return
    if there < BASE_BYTES:
        fix = "allow it more"
    elif max(needs.values(), default=0) > _in_all(settings, intervals, {}) - BASE_BYTES:
        fix = f"lower agents.{max(needs, key=lambda name: needs[name])}.count and raise its weight"
    else:
        fix = "shorten the run"
    raise InputError(
        f"this run needs about {needed / 1e9:,.2f} GB of memory, and {source} leaves it "
        f"{there / 1e9:,.2f} GB; {fix}"
    )
