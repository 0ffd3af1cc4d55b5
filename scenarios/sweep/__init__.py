"""Many runs: their grid, what a worker needs for each, who runs them, and where they are kept."""

__all__: list[str] = []
