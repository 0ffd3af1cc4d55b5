"""The kinds of home, in words."""

import pandas as pd

__all__: list[str] = []

_WORDS = {
    ("all", "all"): "all homes",
    ("heating", "fuel"): "fuel heating",
    ("heating", "heat_pump"): "heat pump",
}


def kind_of_home(rows: pd.DataFrame) -> list[str]:
    """A label for each row's `trait` and `kind`."""
    return [
        _WORDS.get((trait, kind), f"{kind} {trait}")
        for trait, kind in zip(rows["trait"], rows["kind"], strict=True)
    ]
