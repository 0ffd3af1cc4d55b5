"""What a run gives: its tables, its metrics and its folder."""

from twosettle.scenarios.results.run import Results

__all__ = ["Results"]
