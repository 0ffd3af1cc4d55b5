"""Tables whose columns already have names and types: Parquet files and DataFrames."""

import hashlib
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from twosettle.market.support.machine import memory_limit
from twosettle.scenarios.data.files.sheets import cell_text
from twosettle.scenarios.data.notes import Origin
from twosettle.scenarios.data.table import RawTable, Rows, trimmed

__all__: list[str] = []

MAX_PARQUET_ROWS = 50_000_000
_BYTES_PER_ROW = 300
_SAMPLE_ROWS = 20


def parquet_table(content: bytes, origin: Origin) -> RawTable:
    """The table in a Parquet file."""
    from pyarrow import parquet

    damaged = origin.refusal("is a Parquet file that is damaged or cut short; download it again")
    try:
        file = parquet.ParquetFile(pa.BufferReader(content))
        count, names = file.metadata.num_rows, file.schema_arrow.names
        if count > (maximum := min(MAX_PARQUET_ROWS, memory_limit() // _BYTES_PER_ROW)):
            raise origin.refusal(f"has {count:,} rows, over the limit of {maximum:,}; cut it down")
        first = next(file.iter_batches(_SAMPLE_ROWS), None)
    except (pa.ArrowException, OSError, UnicodeError):
        raise damaged from None

    def column(index: int) -> pa.Array:
        try:
            return file.read([names[index]]).column(0).combine_chunks()
        except (pa.ArrowException, OSError, UnicodeError):
            raise damaged from None

    headers = ["" if name.startswith("__index_level_") else name for name in names]
    return _table(origin, headers, first.columns if first else [], column, count)


def frame_table(frame: pd.DataFrame, origin: Origin) -> RawTable:
    """The table in a DataFrame, whose index counts as columns unless it only numbers the rows."""
    if not isinstance(frame, pd.DataFrame):
        raise origin.refusal(f"should be a pandas DataFrame, not {type(frame).__name__}")
    headers = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    columns: list[pd.Series] = [frame.iloc[:, index] for index in range(frame.shape[1])]
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if str(name) not in headers and (name is not None or values.dtype.kind != "i"):
            headers.append("" if name is None else str(name))
            columns.append(pd.Series(values))
    first = [_to_arrow(column.iloc[:_SAMPLE_ROWS]) for column in columns]
    return _table(origin, headers, first, lambda index: _to_arrow(columns[index]), len(frame))


def frame_hash(frame: pd.DataFrame) -> str:
    """SHA-256 of a DataFrame's names and values."""
    hashable = frame.apply(lambda column: column.astype(str) if column.dtype == object else column)
    rows = pd.util.hash_pandas_object(hashable).to_numpy().tobytes()
    return hashlib.sha256(repr(list(frame.columns)).encode() + rows).hexdigest()


def _to_arrow(column: pd.Series) -> pa.Array:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.start_time
    if column.dtype == object or column.dtype.kind == "m":
        return pa.array([cell_text(None if pd.isna(cell) is True else cell) for cell in column], pa.string())
    cells = pa.array(column, from_pandas=True)
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells


def _table(
    origin: Origin,
    headers: Sequence[str],
    first: Sequence[pa.Array],
    column: Callable[[int], pa.Array],
    count: int,
) -> RawTable:
    def load(columns: Sequence[int]) -> Rows:
        cells = {index: column(index) for index in columns}
        for index, array in cells.items():
            if pa.types.is_nested(array.type) or pa.types.is_binary(array.type):
                raise origin.refusal(f"column '{headers[index]}' holds {array.type}, not times or numbers")
        return Rows(origin, cells, np.arange(count) + 1)

    texts = [[trimmed(cell_text(cell)) for cell in cells.to_pylist()] for cells in first]
    return RawTable(origin, [trimmed(name) for name in headers], list(zip(*texts, strict=True)), load)
