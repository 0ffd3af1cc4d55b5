"""The prices that an LSE expects, and the contracts on offer to it."""

__all__: list[str] = []
