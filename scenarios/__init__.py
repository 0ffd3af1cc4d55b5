"""Scenario files, market data, running, and run folders."""

from typing import TYPE_CHECKING

from twosettle.market.support.lazy import on_first_use

if TYPE_CHECKING:
    from twosettle.scenarios.results.run import Results
    from twosettle.scenarios.scenario import Scenario, load

__all__ = ["Results", "Scenario", "load"]

__getattr__ = on_first_use(__name__, {"Results": "results", "Scenario": "scenario", "load": "scenario"})
