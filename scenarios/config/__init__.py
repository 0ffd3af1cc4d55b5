"""Scenario files: their schema, their tables, and what is fitted to the data before a run."""

__all__: list[str] = []
