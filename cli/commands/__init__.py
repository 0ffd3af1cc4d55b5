"""One file for each command."""

__all__: list[str] = []

COMMANDS = ("run", "compare", "bill", "data", "solve", "reproduce", "report", "clear", "new", "list")
