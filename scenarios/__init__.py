"""Scenario files, market data, running, and run folders."""

__all__: list[str] = []
