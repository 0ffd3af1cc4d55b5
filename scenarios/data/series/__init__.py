"""From a table's columns to series in time: extracted, repaired, converted and resampled."""

__all__: list[str] = []
