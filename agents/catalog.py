"""Importing this makes every built-in kind of agent, and its policies, known by name."""

from twosettle.agents.consumer import settings as _consumer  # noqa: F401

__all__: list[str] = []
