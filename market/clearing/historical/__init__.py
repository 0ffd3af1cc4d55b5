"""The prices that occurred, moved along fitted slopes."""

__all__: list[str] = []
