"""The flat load: new demand that is the same in every hour, such as a data centre."""

__all__: list[str] = []
