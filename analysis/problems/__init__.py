"""Each paper's problem alone, as `twosettle solve` reads it."""

__all__: list[str] = []
