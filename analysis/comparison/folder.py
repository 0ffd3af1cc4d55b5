"""A comparison's folder. Its store fills run by run, and only `summary.json` marks it finished."""

import json
import shutil
import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path

from twosettle.analysis.comparison.result import Comparison
from twosettle.market.errors import InputError
from twosettle.scenarios.storage.folder import MARKER, require_free
from twosettle.scenarios.sweep.store import Store
from twosettle.scenarios.sweep.workers import Failure

__all__: list[str] = []

STORE, SUMMARY, FAILURES = "store", "summary.json", "failures.txt"


class Folder:
    """Refuses at once a folder that holds results or other files. An unfinished comparison may go on."""

    def __init__(self, path: Path, overwrite: bool, inputs: Iterable[Path]) -> None:
        self.path, self._overwrite = path, overwrite
        unfinished = (path / MARKER).exists() and (path / STORE).is_dir() and not (path / SUMMARY).exists()
        if not unfinished:
            require_free(path, overwrite=overwrite, inputs=inputs)
        self._replaces = (path / SUMMARY).exists()

    def open_store(self) -> Store:
        try:
            (self.path / STORE).mkdir(parents=True, exist_ok=True)
            (self.path / MARKER).touch()
        except OSError as error:
            raise InputError(
                f"cannot write in {self.path}: {error.strerror}; give another folder with --out"
            ) from None
        return Store(self.path / STORE)

    def record(self, failures: dict[str, Failure]) -> Path:
        """Write each failure in full."""
        parts = (f"{what}: {failure.message}\n{failure.traceback}\n" for what, failure in failures.items())
        (self.path / FAILURES).write_text("".join(parts), encoding="utf-8")
        return self.path / FAILURES

    def finish(self, comparison: Comparison, keys: Collection[str]) -> None:
        """Earlier results stay until all the new ones are written, and the two are never seen mixed."""
        from twosettle.analysis.report import write_report

        with tempfile.TemporaryDirectory(".writing", dir=self.path / STORE) as name:
            scratch = Path(name)
            for table_name, table in comparison.tables.items():
                table.to_parquet(scratch / f"{table_name}.parquet", index=False)
            write_report(comparison, scratch / "report.html")
            (scratch / SUMMARY).write_text(json.dumps(comparison.summary, indent=2) + "\n", encoding="utf-8")
            self._clear()
            for file in sorted(scratch.iterdir(), key=lambda file: file.name == SUMMARY):
                file.replace(self.path / file.name)
        Store(self.path / STORE).keep_only(keys)
        for killed in (self.path / STORE).glob("*.writing"):
            shutil.rmtree(killed, ignore_errors=True)

    def _clear(self) -> None:
        if (self.path / SUMMARY).exists() and not self._overwrite:
            raise InputError(
                f"another command has finished in {self.path} meanwhile; give a new folder with --out"
            )
        (self.path / SUMMARY).unlink(missing_ok=True)
        (self.path / FAILURES).unlink(missing_ok=True)
        for old in self.path.iterdir() if self._replaces else ():
            if old.is_dir() and not old.is_symlink():
                if old.name != STORE:
                    shutil.rmtree(old)
            elif old.name != MARKER:
                old.unlink()
