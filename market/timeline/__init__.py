"""Takes the agents through gate closure and through each interval, in their order."""

__all__: list[str] = []
