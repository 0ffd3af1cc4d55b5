"""What a home may have behind its meter, besides its heating, cooling and fixed load."""

__all__: list[str] = []
