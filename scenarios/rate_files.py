"""Rates from files: TOML, or the JSON of OpenEI's Utility Rate Database."""

import json
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from twosettle.agents.billing.rate import ExportRule, Rate
from twosettle.agents.billing.urdb import from_urdb, urdb_name
from twosettle.market.errors import InputError
from twosettle.market.settings.base import checked
from twosettle.scenarios.text import read_text

__all__ = ["read_rates"]


def read_rates(path: str | Path, export: ExportRule | None = None) -> tuple[list[Rate], list[str]]:
    """Read the rates in a file. A field that changes the bill and is not supported is refused by name.

    Args:
        path: A rate in TOML, or URDB JSON: one record, a list of them, or the API's answer with its `items`.
        export: The rule for exports, in place of each rate's own.

    Returns:
        The rates, which take the file's name if they have none, and notes on what was assumed or not used.
    """
    text, stem = read_text(path), Path(path).stem
    if Path(path).suffix.lower() != ".json" and not re.match(r"\s*(\{|\[\s*\{)", text):
        rate = checked(Rate, {"name": stem} | _parsed(tomllib.loads, text, path, "TOML"), str(path))
        return [rate.exporting_by(export) if export else rate], []
    rates, noted = [], dict[str, list[str]]()
    records = _records(_parsed(_json, text, path, "JSON"), path)
    for number, record in enumerate(records, 1):
        name = urdb_name(record) or (stem if len(records) == 1 else f"{stem} {number}")
        notes: list[str] = []
        try:
            rates.append(from_urdb(record, notes.append, export).replace(name=name))
        except InputError as error:
            raise InputError(f"{path}, rate {name}: {error}") from None
        for note in notes:
            noted.setdefault(note, []).append(name)
    return rates, [
        f"{Path(path).name}, {f'rate {names[0]}' if len(names) == 1 else f'{len(names)} rates'}: {note}"
        for note, names in noted.items()
    ]


def _json(text: str) -> Any:
    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        for key, value in pairs:
            if keys.setdefault(key, value) is not value and keys[key] != value:
                raise ValueError(f"the key {key!r} stands twice, with different values")
        return keys

    return json.loads(text, object_pairs_hook=table)


def _parsed(parse: Callable[[str], Any], text: str, path: str | Path, form: str) -> Any:
    try:
        return parse(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid {form}: {str(error)[:200]}; a rate is a TOML file or OpenEI's URDB JSON"
        ) from None


def _records(parsed: Any, path: str | Path) -> list[dict[str, Any]]:
    if isinstance(parsed, dict) and parsed.get("error"):
        raise InputError(f"{path} holds the API's error, {str(parsed['error'])[:200]}; download it again")
    records = parsed.get("items", [parsed]) if isinstance(parsed, dict) else parsed
    if not isinstance(records, list) or not records or not all(isinstance(one, dict) for one in records):
        raise InputError(f"{path} holds no URDB rates; ask OpenEI's API for one with detail=full")
    return records
