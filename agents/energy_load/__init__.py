"""The energy load: re-times a fixed energy in real time (Wang et al.)."""

__all__: list[str] = []
