"""Which files in an output folder twosettle wrote. All the others are the user's."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from twosettle.scenarios.storage.atomic import replacing
from twosettle.scenarios.storage.nested import parsed_json

__all__: list[str] = []

MARKER = ".twosettle"
"""Marks a folder as ours and lists our files. In format 1 it is empty. Our working files share its prefix."""
SUMMARY, PAGE, SCENARIO = "summary.json", "report.html", "scenario.toml"
FRAME, FAILURES = "input.parquet", "failures.txt"
FOOTER = "<footer>twosettle "


def write_manifest(folder: Path, names: Iterable[str]) -> None:
    with replacing(folder / MARKER) as file:
        file.write(json.dumps(sorted(names), indent=0).encode() + b"\n")


def listed(folder: Path) -> set[str]:
    """The files that a folder's marker names."""
    return _names(_json(folder / MARKER))


def own_files(folder: Path, incoming: Iterable[str] = ()) -> set[str]:
    """Our files that are there, as relative paths.

    Where neither the marker nor a damaged summary can tell, they are those that `incoming` results have too.
    """
    if not (folder / MARKER).exists():
        return set()
    names = (listed(folder) or _unlisted(folder, incoming)) | {SUMMARY}
    if PAGE not in names and FOOTER in _text(folder / PAGE):  # it may be drawn at any later time
        names.add(PAGE)
    return {name for name in names if _is_file_in(folder, name)}


def names_frame(scenario_text: str) -> bool:
    """Whether a stored scenario reads the DataFrame stored beside it. Its other paths are absolute."""
    return f'"{FRAME}"' in scenario_text


def _unlisted(folder: Path, incoming: Iterable[str]) -> set[str]:
    summary = _json(folder / SUMMARY)
    names = {FAILURES} if re.match(r".*, seed \d+: ", _text(folder / FAILURES)) else set()
    if not isinstance(summary, dict):
        return names | set(incoming if (folder / SUMMARY).exists() else ())
    names |= {f"{table}.parquet" for table in _names(summary.get("tables"))}
    if "tables" in summary and summary.get("kind") != "comparison":
        names |= {SCENARIO, FRAME} if names_frame(_text(folder / SCENARIO)) else {SCENARIO}
    return names


def _is_file_in(folder: Path, name: str) -> bool:
    """A folder may come from anywhere, so no name in it may lead out of it."""
    with suppress(OSError, ValueError):
        return (folder / name).is_file() and (folder / name).parent.resolve().is_relative_to(folder.resolve())
    return False


def _names(value: object) -> set[str]:
    return {name for name in value if isinstance(name, str)} if isinstance(value, list) else set()


def _json(path: Path) -> object:
    with suppress(ValueError):
        return parsed_json(_text(path))
    return None


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text("utf-8-sig", "replace")
    return ""
