"""The results of a run, in memory and as a run folder."""

import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Self

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from twosettle.market.errors import InputError
from twosettle.scenarios.storage.folder import finished_folder

__all__: list[str] = []

RUN_FORMAT_VERSION = 2
FRAME_FILE = "input.parquet"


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
        """Write a run folder. `also` may add files to it before it appears."""
        with finished_folder(Path(folder), overwrite=overwrite) as scratch, ThreadPoolExecutor(2) as pool:
            writing = [
                pool.submit(_write, table, scratch / f"{name}.parquet") for name, table in self.tables.items()
            ]
            (scratch / "scenario.toml").write_text(self.scenario_text, encoding="utf-8")
            if self._frame is not None:
                self._frame.to_parquet(scratch / FRAME_FILE)
            if also:
                also(scratch)
            for written in writing:
                written.result()
            (scratch / "summary.json").write_text(json.dumps(self.summary, indent=2) + "\n", encoding="utf-8")

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        """Read a run folder. This never runs code that its scenario names."""
        folder = Path(folder)
        if not (folder / "summary.json").is_file():
            raise InputError(f"{folder} is not a finished run folder: it has no summary.json")
        try:
            summary = json.loads((folder / "summary.json").read_bytes())
            if summary["format_version"] > RUN_FORMAT_VERSION:
                raise InputError(f"{folder} was written by a later twosettle; upgrade to open it")
            tables = {
                name: pd.read_parquet(folder / f"{Path(name).name}.parquet") for name in summary["tables"]
            }
            frame = pd.read_parquet(folder / FRAME_FILE) if (folder / FRAME_FILE).exists() else None
            return cls(tables, summary, (folder / "scenario.toml").read_text(encoding="utf-8"), frame)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{folder} is a damaged run folder ({type(error).__name__}: {error}); run it again"
            ) from error


def provenance(summary: dict[str, Any]) -> str:
    """One sentence on what in a run's data is real, for every output to carry."""
    if summary["synthetic"]:
        return "Synthetic data: no price, load or weather here was observed."
    stand_ins = ", ".join(summary["stand_ins"])
    return f"Real data, with stand-ins for: {stand_ins}." if stand_ins else "Real data."


def _write(table: pd.DataFrame, path: Path) -> None:
    arrow = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
    metadata = arrow.schema.metadata | {b"PANDAS_ATTRS": json.dumps(table.attrs).encode()}
    # Measured amounts hardly repeat, so a dictionary for them only costs time.
    repeating = [
        field.name for field in arrow.schema if not pa.types.is_floating(field.type) and field.name != "home"
    ]
    pq.write_table(arrow.replace_schema_metadata(metadata), path, use_dictionary=repeating)
