"""Nested plain data, arrays and tables in one file that holds no pickle, written whole or not at all."""

import io
import json
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from twosettle.market.errors import InputError
from twosettle.scenarios.storage.atomic import replacing
from twosettle.scenarios.storage.errors import reading

__all__: list[str] = []

_INDEX = "index.json"


def packed(tree: Any) -> bytes:
    """The bytes of the file that `write` would make. They hold no time, so equal data gives equal bytes."""
    buffer = io.BytesIO()
    _pack(tree, buffer)
    return buffer.getvalue()


def write(path: Path, tree: Any) -> None:
    """Replace a file in one step. Bytes are taken as packed already."""
    with replacing(path) as file:
        if isinstance(tree, bytes):
            file.write(tree)
        else:
            _pack(tree, file)


def read(path: Path, key: str | None = None, remedy: str = "delete it") -> Any:
    """What was written, or only what one key of it holds. A damaged file raises `InputError`."""
    with reading(path, remedy), zipfile.ZipFile(path) as archive:
        index = json.loads(archive.read(_INDEX))
        return _decoded(index if key is None else dict(index["dict"])[key], archive)


def is_sound(path: Path) -> bool:
    """Whether the file is there, and every part of it has its checksum."""
    try:
        with reading(path, ""), zipfile.ZipFile(path) as archive:
            return _INDEX in archive.namelist() and archive.testzip() is None
    except InputError:
        return False


def _pack(tree: Any, file: IO[bytes]) -> None:
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_INDEX), json.dumps(_encoded(tree, archive, "")))


def _encoded(value: Any, archive: zipfile.ZipFile, where: str) -> Any:
    """JSON in which every object is a tag. Each type comes back as it was, so that arithmetic does too."""
    member = str(len(archive.filelist))
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        with archive.open(f"{member}.npy", "w", force_zip64=True) as file:
            np.lib.format.write_array(file, np.asarray(value), allow_pickle=False)
        return {"array" if isinstance(value, np.ndarray) else "scalar": f"{member}.npy"}
    if isinstance(value, pd.DataFrame):
        archive.writestr(zipfile.ZipInfo(f"{member}.parquet"), value.to_parquet())
        return {"table": f"{member}.parquet"}
    if value is None or type(value) in (bool, int, float, str):
        return value
    if type(value) is dict:
        pairs = ((key, item, f"{where}.{key}") for key, item in value.items())
        return {"dict": [[_encoded(k, archive, at), _encoded(v, archive, at)] for k, v, at in pairs]}
    if type(value) in (list, tuple):
        return {type(value).__name__: [_encoded(item, archive, where) for item in value]}
    raise TypeError(
        f"{where.lstrip('.')} holds a {type(value).__name__}, but only numbers, text, arrays, "
        "and lists and dicts of those can be stored"
    )


def _decoded(value: Any, archive: zipfile.ZipFile) -> Any:
    if not isinstance(value, dict):
        return value
    ((tag, content),) = value.items()
    if tag == "dict":
        return {_decoded(key, archive): _decoded(item, archive) for key, item in content}
    if tag in ("list", "tuple"):
        return (list if tag == "list" else tuple)(_decoded(item, archive) for item in content)
    if tag == "table":
        return pd.read_parquet(io.BytesIO(archive.read(content)))
    with archive.open(content) as file:
        while file.read(2**20):  # the checksum is tested at the end, and a damaged header could ask any size
            pass
        file.seek(0)
        array = np.lib.format.read_array(file, allow_pickle=False)
    return array if tag == "array" else array[()]
