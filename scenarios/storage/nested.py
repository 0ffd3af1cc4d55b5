"""JSON from a file that anyone may have changed."""

import json
from collections.abc import Callable
from typing import Any

__all__: list[str] = []

MAX_DEPTH = 100


def parsed_json(text: str | bytes, table: Callable[[list[tuple[str, Any]]], Any] | None = None) -> Any:
    """As `json.loads`, but raises `ValueError` for nesting that would overflow the stack of what reads it."""
    too_deep = ValueError(f"its brackets are nested too deep, past {MAX_DEPTH} levels")
    try:
        tree = json.loads(text, object_pairs_hook=table)
    except RecursionError:
        raise too_deep from None
    level = [tree]
    for _ in range(MAX_DEPTH + 1):
        nodes = [node for node in level if isinstance(node, dict | list)]
        if not nodes:
            return tree
        level = [item for node in nodes for item in (node.values() if isinstance(node, dict) else node)]
    raise too_deep
