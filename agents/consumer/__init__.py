"""Groups of distinct homes that heat and cool (Jia and Tong)."""

__all__: list[str] = []
