"""The uniform-price auction over bids and offers."""

__all__: list[str] = []
