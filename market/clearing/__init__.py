"""The ways to form prices: a folder for each kind of market."""

__all__: list[str] = []
