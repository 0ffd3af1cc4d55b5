"""Finds what a table's columns mean: series, zone, unit and numbers."""

__all__: list[str] = []
