"""The `summary.json` of a run or of a comparison, and the tables that it lists."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from twosettle.market.errors import InputError
from twosettle.scenarios.storage.errors import reading
from twosettle.scenarios.storage.folder import recover
from twosettle.scenarios.storage.manifest import SUMMARY
from twosettle.scenarios.storage.nested import parsed_json

__all__: list[str] = []

_WANTED = "give a folder that `twosettle run` or `twosettle compare` wrote"
_AGAIN = "give its command again with --overwrite"


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    (folder / SUMMARY).write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")


def read_summary(folder: Path) -> dict[str, Any]:
    """The summary of a finished run or comparison. Anything else raises `InputError`."""
    path = folder / SUMMARY
    with reading(path, _AGAIN):
        if not folder.is_dir():
            raise InputError(f"{folder} {'is a file' if folder.exists() else 'does not exist'}; {_WANTED}")
        if not path.is_file():
            recover(folder)
        if not path.is_file():
            raise InputError(
                f"{folder} is not a finished comparison or run: it has no {SUMMARY}; {_WANTED}, "
                "or if that was interrupted, give the same command again"
            )
        try:
            summary = parsed_json(path.read_bytes())
        except ValueError as error:
            raise InputError(f"{path} is not valid JSON ({error}); {_AGAIN}") from None
    if not isinstance(summary, dict) or "tables" not in summary:
        raise InputError(f"{folder} holds neither a run nor a comparison; {_WANTED}")
    return summary


def read_tables(folder: Path, summary: dict[str, Any], latest_format: int) -> dict[str, pd.DataFrame]:
    """The tables that a summary lists, by name."""
    with reading(folder / SUMMARY, _AGAIN):
        if summary["format_version"] > latest_format:
            raise InputError(f"{folder} was written by a later twosettle; upgrade to open it")
        paths = {name: folder / f"{Path(name).name}.parquet" for name in summary["tables"]}
    tables = {}
    for name, path in paths.items():
        with reading(path, _AGAIN):
            tables[name] = pd.read_parquet(path, page_checksum_verification=True)
    return tables
