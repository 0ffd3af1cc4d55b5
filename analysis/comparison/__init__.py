"""Variants of a scenario on common random numbers, and how sure their differences are."""

__all__: list[str] = []
