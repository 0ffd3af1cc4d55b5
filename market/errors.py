"""The errors that the program reports in one line, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches

__all__ = ["AuditError", "InputError", "PolicyError"]


class InputError(ValueError):
    """Bad input. The message names the file or key, the cause and the fix. Exit status 2."""


class PolicyError(RuntimeError):
    """An agent's policy raised, returned NaN or broke a physical limit. Exit status 1."""


class AuditError(RuntimeError):
    """A run's money or energy does not add up. Exit status 1."""


def nearest(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name: the closest valid one, or else all of them."""
    valid = sorted(choices)
    close = get_close_matches(word.strip().lower(), valid, n=1, cutoff=0.5)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(valid) or 'nothing'}"
