"""Metrics, comparisons, reports and the papers' experiments."""

__all__: list[str] = []
