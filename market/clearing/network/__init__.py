"""DC optimal power flow on a grid, with a price at each node."""

__all__: list[str] = []
