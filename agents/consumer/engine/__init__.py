"""Homes as arrays: their layout in memory, their physics, and the compiled loop."""

__all__: list[str] = []
