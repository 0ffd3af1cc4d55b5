"""From market data, or from none, to the complete series that a run needs."""

__all__: list[str] = []
