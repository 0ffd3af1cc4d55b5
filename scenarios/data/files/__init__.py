"""Finds the tables in files: container, encoding, delimiter and header."""

__all__: list[str] = []
