"""The retailer: buys ahead (He et al.) and posts tariffs (Jia and Tong)."""

__all__: list[str] = []
