"""The results of a run, in memory and as a run folder."""

import json
import tomllib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from twosettle.market.errors import InputError
from twosettle.scenarios.storage.errors import reading
from twosettle.scenarios.storage.folder import finished_folder
from twosettle.scenarios.storage.manifest import FRAME, SCENARIO, names_frame
from twosettle.scenarios.storage.summary import read_summary, read_tables, write_summary

__all__: list[str] = []

RUN_FORMAT_VERSION = 2


class Results:
    """`tables` has every table by name, `summary` is `summary.json`, `scenario_text` is `scenario.toml`."""

    def __init__(
        self,
        tables: dict[str, pd.DataFrame],
        summary: dict[str, Any],
        scenario_text: str,
        frame: pd.DataFrame | None = None,
    ) -> None:
        self.tables, self.scenario_text, self._frame = tables, scenario_text, frame
        self.summary: dict[str, Any] = summary | {"tables": sorted(tables)}
        for table in tables.values():
            table.attrs = {"synthetic": summary["synthetic"], "source": provenance(summary)}

    @property
    def prices(self) -> pd.DataFrame:
        """`time, node, da_price, rt_price`."""
        return self.tables["prices"]

    @property
    def positions(self) -> pd.DataFrame:
        """`time, agent, node, da_mwh, actual_mwh, reference_mwh`. Buying is positive."""
        return self.tables["positions"]

    @property
    def ledger(self) -> pd.DataFrame:
        """`time, payer, payee, kind, amount`."""
        return self.tables["ledger"]

    @property
    def bills(self) -> pd.DataFrame:
        """`group, home, weight, kwh, bill, discomfort`, the bill's parts, and each home's traits."""
        return self.tables["bills"]

    @property
    def metrics(self) -> dict[str, float]:
        """The headline figures, such as `da_price_mean` and `retailer.profit`."""
        return dict(self.summary["metrics"])

    def __repr__(self) -> str:
        summary = self.summary
        days = f"{summary['start']} to {summary['end']}"
        return f"<Results of {summary['scenario']!r}, {days}. {provenance(summary)}>"

    def save(
        self, folder: str | Path, *, overwrite: bool = False, also: Callable[[Path], object] | None = None
    ) -> None:
        """Write a run folder.

        Args:
            folder: A new or empty folder or, with `overwrite`, one that twosettle wrote.
            overwrite: Replace the results there. Files that you have put beside them stay.
            also: Is given the folder before it appears, and may add files, which count as results.
        """
        inputs = _files_named(self.scenario_text)
        with (
            finished_folder(Path(folder), overwrite=overwrite, inputs=inputs) as scratch,
            ThreadPoolExecutor(2) as pool,
        ):
            writing = [
                pool.submit(_write, table, scratch / f"{name}.parquet") for name, table in self.tables.items()
            ]
            (scratch / SCENARIO).write_text(self.scenario_text, encoding="utf-8")
            if self._frame is not None:
                self._frame.to_parquet(scratch / FRAME)
            if also:
                also(scratch)
            for written in writing:
                written.result()
            write_summary(scratch, self.summary)

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        """Read a run folder. This never runs code that its scenario names."""
        folder = Path(folder)
        summary = read_summary(folder)
        if summary.get("kind") == "comparison":
            raise InputError(f"{folder} holds a comparison, not a single run; use Comparison.open")
        with reading(folder, "run it again"):
            tables = read_tables(folder, summary, RUN_FORMAT_VERSION)
            text = (folder / SCENARIO).read_text(encoding="utf-8")
            frame = (
                pd.read_parquet(folder / FRAME) if names_frame(text) and (folder / FRAME).exists() else None
            )
            if missing := {"scenario", "start", "end", "metrics"} - summary.keys():
                raise KeyError(min(missing))
            return cls(tables, summary | {"metrics": dict(summary["metrics"])}, text, frame)


def provenance(summary: dict[str, Any]) -> str:
    """One sentence on what in a run's data is real, for every output to carry."""
    if summary["synthetic"]:
        return "Synthetic data: no price, load or weather here was observed."
    stand_ins = ", ".join(summary["stand_ins"])
    return f"Real data, with stand-ins for: {stand_ins}." if stand_ins else "Real data."


def _files_named(scenario_text: str) -> list[Path]:
    """The data that a run read from elsewhere, which may be the stored DataFrame of the run before."""
    with suppress(ValueError, LookupError, TypeError, RecursionError):  # an opened folder's text is unchecked
        return [
            path for path in map(Path, tomllib.loads(scenario_text)["data"]["files"]) if path.is_absolute()
        ]
    return []


def _write(table: pd.DataFrame, path: Path) -> None:
    arrow = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
    metadata = arrow.schema.metadata | {b"PANDAS_ATTRS": json.dumps(table.attrs).encode()}
    # Measured amounts hardly repeat, so a dictionary for them only costs time.
    repeating = [
        field.name for field in arrow.schema if not pa.types.is_floating(field.type) and field.name != "home"
    ]
    pq.write_table(
        arrow.replace_schema_metadata(metadata), path, use_dictionary=repeating, write_page_checksum=True
    )
