"""A comparison's tables, with short names and a colour for each variant."""

from typing import Any

import numpy as np
import pandas as pd

from twosettle.analysis.comparison.result import Comparison
from twosettle.analysis.report import charts
from twosettle.scenarios.results.migration import upgraded

__all__: list[str] = []

# Their levels leave out constants that no run knows.
ONLY_DIFFERENCES = ("consumer_surplus", "supply_surplus", "outside_transfers", "welfare")

Row = dict[Any, Any]


class ComparisonView:
    """Works from the tables alone, so that no code a scenario names is run."""

    def __init__(self, comparison: Comparison) -> None:
        self.tables, self.summary = comparison.tables, upgraded(comparison.summary)
        self.currency: str = self.summary["currency"]
        self.agents: dict[str, dict[str, Any]] = self.summary["agents"]
        self.baseline, *self.others = comparison.variants
        keys = list(self.summary["vary"])
        self.choices = comparison.runs.drop_duplicates("variant").set_index("variant")[keys]
        self.labels = _labels(self.choices)
        self.drawn = self.others[: charts.MAX_SERIES]
        """The variants that get a colour. The baseline is grey."""
        self.cut = ""
        if len(self.drawn) < len(self.others):
            self.cut = f" The first {len(self.drawn)} of {len(self.others):,} variants."
        self.differences = _with_verdict_interval(comparison.differences)
        self.changes = self.differences[self.differences["variant"] != self.baseline]
        varied = [key.split(".")[1].strip() for key in keys if key.startswith("agents.")]
        self.varied_agents = list(dict.fromkeys(varied))
        metrics = self.differences["metric"].unique()
        self.groups = [name.removesuffix(".mean_bill") for name in metrics if name.endswith(".mean_bill")]

    def rows(self, metric: str) -> list[Row]:
        """A metric's difference in each variant but the baseline."""
        return self.changes[self.changes["metric"] == metric].to_dict("records")

    def colour(self, variant: str) -> str:
        """The same in every chart."""
        if variant == self.baseline:
            return charts.GREY
        return charts.colour(self.drawn.index(variant)) if variant in self.drawn else charts.BLACK

    def label(self, variant: str) -> str:
        """A variant's short name."""
        return self.labels[variant]


def _labels(choices: pd.DataFrame) -> dict[str, str]:
    """The values alone where they are names, and with the end of their key where they are not."""

    def worded(key: str, text: str) -> str:
        is_a_name = text[:1].isalpha() and text not in ("true", "false")
        if "/" in text or "\\" in text:
            return text.replace("\\", "/").rpartition("/")[2]
        return text if is_a_name else f"{key.rpartition('.')[2]}={text}"

    labels = {
        str(variant): " / ".join(worded(str(key), text) for key, text in texts.items())
        for variant, texts in choices.to_dict("index").items()
    }
    return labels if len(set(labels.values())) == len(labels) else {variant: variant for variant in labels}


def _with_verdict_interval(table: pd.DataFrame) -> pd.DataFrame:
    """Adds `from` and `to`, the interval that the verdict rests on, and blanks levels that mean nothing."""
    bases = [table["basis"] == "weeks", table["basis"] == "seeds"]
    ends = {
        end: np.select(bases, [table[f"week_{side}"], table[side]], np.nan)
        for end, side in (("from", "low"), ("to", "high"))
    }
    levels = {key: table[key].mask(table["metric"].isin(ONLY_DIFFERENCES)) for key in ("baseline", "mean")}
    return table.assign(**ends, **levels)
