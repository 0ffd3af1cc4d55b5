"""The methods that solve a portfolio: exhaustive search, a MILP and Lagrangian relaxation."""

__all__: list[str] = []
