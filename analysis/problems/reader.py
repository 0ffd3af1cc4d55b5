"""Reads a problem file and answers it."""

import importlib
import json
import pkgutil
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from twosettle.analysis import problems
from twosettle.analysis.problems.problem import Problem
from twosettle.market.errors import InputError, nearest
from twosettle.market.settings.base import explain
from twosettle.scenarios.storage.nested import parsed_json
from twosettle.scenarios.text import read_text

__all__ = ["solve_file"]

_HINTS = {
    "/": "JSON has no comments",
    "#": "JSON has no comments",
    "'": 'use straight double quotes (")',
    "“": 'use straight double quotes (")',
    "”": 'use straight double quotes (")',
    "]": "remove the comma before the bracket",
    "}": "remove the comma before the brace",
}


def problem_names() -> list[str]:
    """The problems that a file may name. Each has a module of that name, loaded only when it is asked for."""
    modules = {module.name for module in pkgutil.iter_modules(problems.__path__)} - {"problem", "reader"}
    return sorted(name for name in modules if not name.startswith("_"))


def read_problem(path: str | Path) -> Problem:
    """The checked problem in a JSON file. Reading one never runs code that the file names."""
    keys = _parse(read_text(path), path)
    name, names = keys.pop(Problem.selector, None), problem_names()
    if not isinstance(name, str):
        raise InputError(f"{path}: the key 'problem' is required; {nearest('', names)}")
    if (wanted := name.strip().lower()) not in names:
        raise InputError(f"{path}: unknown problem {name!r}; {nearest(name, names)}")
    importlib.import_module(f"{problems.__name__}.{wanted}")
    try:
        return Problem.built_in()[wanted].model_validate(keys, context={"folder": Path(path).parent})
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error)}") from None


def solve_file(path: str | Path) -> dict[str, Any]:
    """The answer to the problem in a JSON file."""
    problem = read_problem(path)
    try:
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            answer = problem.solve()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ArithmeticError, np.linalg.LinAlgError):
        raise _out_of_range(path) from None
    try:
        json.dumps(answer, allow_nan=False)
    except ValueError:
        raise _out_of_range(path) from None
    return answer


def _out_of_range(path: str | Path) -> InputError:
    return InputError(
        f"{path}: its numbers are too large or too small to give a finite answer; check their units"
    )


def _parse(text: str, path: str | Path) -> dict[str, Any]:
    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        for key, value in pairs:
            if key in keys:
                raise InputError(f"{path}: the key {key!r} stands twice; keep one")
            if isinstance(value, list) and _holds_boolean(value):
                raise InputError(f"{path}: the list {key!r} holds true or false; it should hold numbers")
            if isinstance(value, str) and "\0" in value:
                raise InputError(f"{path}: the text of {key!r} holds a null character; remove it")
            keys[key] = value
        return keys

    try:
        parsed = parsed_json(text, table)
    except json.JSONDecodeError as error:
        hint = _HINTS.get(text[error.pos : error.pos + 1], error.msg.lower())
        raise InputError(
            f"{path} is not valid JSON at line {error.lineno}, column {error.colno}: {hint}"
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{path} has brackets too deep, or a number too long, for a problem file") from None
    if not isinstance(parsed, dict):
        raise InputError(f'{path} should hold one object, as in {{"problem": "renewables", ...}}')
    return parsed


def _holds_boolean(values: list[Any]) -> bool:
    return any(isinstance(v, bool) or (isinstance(v, list) and _holds_boolean(v)) for v in values)
