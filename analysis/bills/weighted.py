"""Statistics over homes, each of which stands for `weight` real ones."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

__all__: list[str] = []

KINDS = {
    "insulation": ("good", "average", "poor"),
    "flexibility": ("high", "average", "low"),
    "size": ("small", "average", "large"),
    "heating": ("fuel", "heat_pump"),
}
HALF_A_CENT = 0.005


def mean(homes: pd.DataFrame, values: ArrayLike) -> float:
    """Of booleans, this is the share of real homes."""
    return float(np.average(np.asarray(values, dtype=float), weights=homes["weight"].to_numpy()))


def percentiles(homes: pd.DataFrame, column: str, levels: Sequence[int]) -> dict[str, float]:
    """The least value that each percentage of real homes does not exceed."""
    found = np.percentile(
        homes[column].to_numpy(), levels, weights=homes["weight"].to_numpy(), method="inverted_cdf"
    )
    return {f"p{level}": float(value) for level, value in zip(levels, found, strict=True)}


def by_kind_of_home(homes: pd.DataFrame, figures: Callable[[pd.DataFrame], dict[str, float]]) -> pd.DataFrame:
    """Some figures for each group as a whole, whose `trait` and `kind` are `all`, and for each kind in it."""
    return pd.DataFrame(
        {"group": group, "trait": trait, "kind": kind} | figures(some)
        for group, members in homes.groupby("group", observed=True)
        for trait, kind, some in _kinds(members)
    )


def _kinds(members: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    yield "all", "all", members
    for trait in KINDS:
        for kind, some in members.groupby(trait, observed=True):
            yield trait, str(kind), some
