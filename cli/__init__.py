"""The command line: its entry, its commands, and the options and tables that they share."""

__all__: list[str] = []
