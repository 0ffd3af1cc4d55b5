"""What leads when a comparison is shown, so that the terminal and the report tell the same story."""

import numpy as np
import pandas as pd

from twosettle.analysis.bills.changes import PARTS, SHARES
from twosettle.analysis.bills.weighted import EQUIPMENT, HALF_A_CENT
from twosettle.analysis.comparison.intervals import UNCLEAR
from twosettle.analysis.comparison.result import Comparison

__all__: list[str] = []

_ALWAYS_SHOWN = ("tariff", "response", "feedback")
AS_PAID = (
    "This comparison was stored without settled bills, so its bills are as paid, with any open balance in "
    "them. Run it again to settle them."
)


def bill_metrics(comparison: Comparison) -> dict[str, str]:
    """For each group of homes, the metric of its mean bill: the settled one, wherever that was stored."""
    names = list(comparison.differences["metric"].unique())
    groups = [name.removesuffix(".mean_bill") for name in names if name.endswith(".mean_bill")]
    return {
        group: settled if (settled := f"{group}.mean_settled_bill") in names else f"{group}.mean_bill"
        for group in groups
    }


def leading_contrasts(comparison: Comparison) -> pd.DataFrame:
    """The contrasts if several keys vary. With one, they only repeat the differences from the baseline."""
    contrasts = comparison.contrasts
    return contrasts if not contrasts.empty and contrasts["key"].nunique() > 1 else pd.DataFrame()


def one_key_away(comparison: Comparison) -> list[str]:
    """The variants whose difference from the baseline is the effect of a single key."""
    choices = comparison.runs.drop_duplicates("variant").set_index("variant")[
        list(comparison.summary["vary"])
    ]
    return list(choices.index[(choices != choices.iloc[0]).sum(axis=1) == 1])


def group_changes(comparison: Comparison) -> pd.DataFrame:
    """The rows of `bill_changes` for whole groups, with the `change` over all seeds that leads everywhere.

    The parts rest on the bill seeds alone, and on homes that both variants have. `not_split` is the rest.
    """
    rows = comparison.bill_changes
    if rows.empty:
        return rows
    rows = rows[(rows["trait"] == "all") & rows["change"].notna()]
    return _judged(comparison, rows, comparison.differences, ["variant"])


def winners(comparison: Comparison) -> pd.DataFrame:
    """`group_changes` for each contrast, with its `key`; or else for the variants that are one key away."""
    rows = comparison.bill_contrasts
    if rows.empty or comparison.contrasts.empty:
        rows = group_changes(comparison)
        return rows if rows.empty else rows[rows["variant"].isin(one_key_away(comparison))]
    rows = rows[(rows["trait"] == "all") & rows["change"].notna()]
    return _judged(comparison, rows, comparison.contrasts, ["key", "variant"])


def _judged(
    comparison: Comparison, rows: pd.DataFrame, differences: pd.DataFrame, on: list[str]
) -> pd.DataFrame:
    """Adds what the interval of each group's mean says of its homes.

    `unclear` marks a mean with no clear difference. If the middle 80 % of the homes lie within its interval
    too, other weeks or seeds could turn most winners into losers, so the shares are withheld as NaN. A whole
    group takes its mean over all seeds.
    """
    wanted = pd.MultiIndex.from_frame(rows[on].assign(metric=rows["group"].map(bill_metrics(comparison))))
    means = differences.set_index([*on, "metric"]).reindex(wanted).set_axis(rows.index)
    low, high = (
        np.where(means["basis"] == "weeks", means[f"week_{end}"], means[end]) for end in ("low", "high")
    )
    unclear = means["verdict"] == UNCLEAR
    withheld = unclear & (rows["p10"] >= low) & (rows["p90"] <= high)
    change = means["difference"].where(rows["trait"] == "all", rows["change"])
    rest = change - rows.filter(PARTS).sum(axis=1, skipna=False)
    shares = {name: rows[name].mask(withheld) for name in SHARES}
    return rows.assign(change=change, not_split=rest.round(9), unclear=unclear, **shares)


def shares_caveat(rows: pd.DataFrame) -> str:
    """What has to be said beside the shares of winners and losers in some `group_changes`."""
    withheld, told = rows["share_wins"].isna(), []
    if withheld.any():
        told.append("Shares are withheld where the mean change is not clear and its interval has most homes.")
    if (rows["unclear"] & ~withheld).any():
        told.append("Shares beside a mean change that is not clear hold for these weeks and seeds only.")
    return " ".join(told)


def parts_of(changes: pd.DataFrame) -> list[str]:
    """The columns of some `group_changes` that add up to their change, as far as they are printed."""
    shows = changes["not_split"].abs() > HALF_A_CENT * changes["change"].abs().clip(upper=1)
    parts = [part for part in PARTS if part in _ALWAYS_SHOWN or changes.filter([part]).any(axis=None)]
    return [*parts, *(["not_split"] if shows.any() else [])]


def equipment_changes(comparison: Comparison) -> pd.DataFrame:
    """The rows of `bill_changes` for the homes with and without each device, in the groups that have some."""
    rows = comparison.bill_changes
    if rows.empty:
        return rows
    rows = rows[rows["trait"].isin(list(EQUIPMENT)) & rows["change"].notna()]
    return _judged(comparison, rows, comparison.differences, ["variant"])


def bill_seeds_in_words(comparison: Comparison) -> str:
    """The seeds that single homes' figures rest on, or nothing if that is all of them."""
    used, seeds = comparison.summary["bill_seeds"], len(comparison.summary["seeds"])
    return "" if used == seeds else f"the first {f'{used:,} ' if used > 1 else ''}of the {seeds:,} seeds"
