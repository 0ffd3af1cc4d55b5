"""The page of a comparison: a module for each section, with the findings that it yields."""

__all__: list[str] = []
