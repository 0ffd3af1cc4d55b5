"""What the studies share."""

__all__: list[str] = []
