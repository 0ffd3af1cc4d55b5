"""Finds the interval in UTC that each row of a table stands for."""

__all__: list[str] = []
