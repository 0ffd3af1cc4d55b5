"""Each paper's experiments, as `twosettle reproduce` reruns them."""

__all__: list[str] = []
