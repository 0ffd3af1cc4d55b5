"""A finished comparison, in memory and as a folder."""

import json
from pathlib import Path
from typing import Any, Self

import pandas as pd

from twosettle.market.errors import InputError
from twosettle.scenarios.results.run import provenance

__all__ = ["Comparison"]

COMPARISON_FORMAT_VERSION = 2


class Comparison:
    """`tables` holds every table by name, and `summary` is `summary.json`. The first variant is the baseline.

    A table that does not apply, such as `payoffs` when one agent varies, is empty.
    """

    def __init__(self, tables: dict[str, pd.DataFrame], summary: dict[str, Any]) -> None:
        self.tables = tables
        self.summary: dict[str, Any] = summary | {"tables": sorted(tables)}
        for table in tables.values():
            table.attrs = {"synthetic": summary["synthetic"], "source": provenance(summary)}

    @property
    def variants(self) -> list[str]:
        """The variants' names."""
        return list(self.summary["variants"])

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each variant and seed, with a column for each varied key and each metric."""
        return self.tables["runs"]

    @property
    def differences(self) -> pd.DataFrame:
        """`comparison.parquet`: each mean, its difference from the baseline, and how sure that is."""
        return self.tables["comparison"]

    @property
    def contrasts(self) -> pd.DataFrame:
        """Each key's own effect: `key, value, given, metric, difference`, and how sure that is.

        A `value` is held `against` the key's first, with the other keys at the values in `given`.
        The table is empty in a folder of format 1.
        """
        return self.tables.get("contrasts", pd.DataFrame())

    @property
    def payoffs(self) -> pd.DataFrame:
        """Each player's settled payoff in each variant, and its gain from its best deviation alone."""
        return self.tables["payoffs"]

    @property
    def equilibria(self) -> pd.DataFrame:
        """Whether each variant is a pure Nash equilibrium (`nash`), and whether that finding is `clear`."""
        return self.tables["equilibria"]

    @property
    def homes(self) -> pd.DataFrame:
        """Each home's `change` of settled bill, and its parts `tariff`, `response` and `feedback`."""
        return self.tables["homes"]

    @property
    def bill_changes(self) -> pd.DataFrame:
        """The same for each group and each kind of home, with the shares that win and lose."""
        return self.tables["bill_changes"]

    @property
    def spillovers(self) -> pd.DataFrame:
        """What each variant does to those who changed nothing."""
        return self.tables["spillovers"]

    def __repr__(self) -> str:
        summary = self.summary
        return (
            f"<Comparison of {len(self.variants)} variants of {summary['scenario']!r} "
            f"on {len(summary['seeds'])} seeds. {provenance(summary)}>"
        )

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        """Read a comparison folder. This never runs code that its scenario names."""
        folder = Path(folder)
        if not (folder / "summary.json").is_file():
            raise InputError(
                f"{folder} is not a finished comparison: it has no summary.json; "
                "if it was interrupted, give the same command again"
            )
        try:
            summary = json.loads((folder / "summary.json").read_bytes())
            if summary.get("kind") != "comparison":
                raise InputError(f"{folder} holds a single run, not a comparison; use Results.open")
            if summary["format_version"] > COMPARISON_FORMAT_VERSION:
                raise InputError(f"{folder} was written by a later twosettle; upgrade to open it")
            names = summary["tables"]
            return cls({n: pd.read_parquet(folder / f"{Path(n).name}.parquet") for n in names}, summary)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(
                f"{folder} is a damaged comparison folder ({type(error).__name__}: {error}); "
                "give its command again with --overwrite"
            ) from error
