"""One self-contained HTML page of text, tables and charts. Whatever it is given stays text."""

__all__: list[str] = []
