"""What every layer may use: lazy imports, compiled loops, random streams, the solver and deprecation."""

__all__: list[str] = []
