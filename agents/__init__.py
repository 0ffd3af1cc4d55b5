"""The agents and their policies."""

__all__: list[str] = []
