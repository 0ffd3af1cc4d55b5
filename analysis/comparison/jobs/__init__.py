"""The jobs of a comparison: which there are, what each does, and doing them."""

__all__: list[str] = []
