"""The page of one run: a module for each section, with the findings that it yields."""

__all__: list[str] = []
