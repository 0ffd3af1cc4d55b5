"""The data behind a run, and the record of what has happened in it so far."""

__all__: list[str] = []
