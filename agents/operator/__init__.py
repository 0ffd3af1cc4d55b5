"""The operator: builds renewables and prices its users (Cao et al.)."""

__all__: list[str] = []
