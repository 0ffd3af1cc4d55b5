"""One file for each command."""

__all__: list[str] = []

COMMANDS = ("run", "compare", "data", "solve", "reproduce", "report", "clear", "new", "list")
