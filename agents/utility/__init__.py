"""The regulated network, which sets the level of its rate so as to recover its costs."""

__all__: list[str] = []
