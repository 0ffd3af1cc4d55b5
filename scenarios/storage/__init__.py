"""Writing and reading files and folders safely, and checkpoints."""

__all__: list[str] = []
