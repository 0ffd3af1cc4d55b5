"""A metric's differences in words. A direction is claimed only where the verdict has one."""

import math

from twosettle.analysis.comparison.intervals import (
    HIGHER,
    IDENTICAL,
    LOWER,
    NOT_COMPARABLE,
    NOT_JUDGED,
    UNCLEAR,
)
from twosettle.analysis.report.comparison.view import ComparisonView, Row
from twosettle.analysis.report.wording import counted, listed, roughly, scale_of

__all__: list[str] = []

MAX_SPOKEN_OF = 3
_VERBS = {
    HIGHER: "rises",
    LOWER: "falls",
    UNCLEAR: "shows no clear difference",
    IDENTICAL: "is the same",
    NOT_COMPARABLE: "is not comparable",
    NOT_JUDGED: "differs",
}


def sentence(view: ComparisonView, metric: str, subject: str) -> str:
    """What each variant does to a metric. Many variants are counted, not named."""
    rows = view.rows(metric)
    if not rows:
        return ""
    clauses = []
    for verdict, verb in _VERBS.items():
        alike = [row for row in rows if row["verdict"] == verdict]
        if not alike:
            continue
        if len(rows) > MAX_SPOKEN_OF and len(alike) > 1:
            clauses.append(f"{verb} {_of_many(view, alike)}")
        else:
            clauses.append(f"{verb} {listed([_of_one(view, row) for row in alike])}")
    unjudged = any(row["verdict"] == NOT_JUDGED for row in rows)
    return f"{subject} {'; it '.join(clauses)}{', with no interval to say how surely' if unjudged else ''}."


def _of_one(view: ComparisonView, row: Row) -> str:
    variant, verdict = f"with {view.label(row['variant'])}", row["verdict"]
    if verdict in (IDENTICAL, NOT_COMPARABLE):
        return variant
    size, word = scale_of([row["difference"], row["from"], row["to"]])
    change, low, high = (row[key] / size for key in ("difference", "from", "to"))
    unit = _unit(row, word)
    if verdict == NOT_JUDGED:
        return f"by {roughly([change], signs=True)[0]} {unit} {variant}"
    if verdict == UNCLEAR:
        return f"{variant} ({' to '.join(roughly([low, high], signs=True))} {unit})"
    amount, minimum, maximum = roughly([abs(change), *sorted([abs(low), abs(high)])])
    return f"by {amount} {unit}{'' if minimum == maximum else f' ({minimum} to {maximum})'} {variant}"


def _of_many(view: ComparisonView, rows: list[Row]) -> str:
    variants = (
        "with every variant" if len(rows) == len(view.others) else f"with {counted(len(rows), 'variant')}"
    )
    if rows[0]["verdict"] not in (HIGHER, LOWER, NOT_JUDGED):
        return variants
    size, word = scale_of([row["difference"] for row in rows])
    if rows[0]["verdict"] == NOT_JUDGED:
        ends = roughly([pick(row["difference"] for row in rows) / size for pick in (min, max)], signs=True)
        return f"by {' to '.join(dict.fromkeys(ends))} {_unit(rows[0], word)} {variants}"
    largest = max(abs(row["difference"]) for row in rows)
    leaders = [
        view.label(r["variant"]) for r in rows if math.isclose(abs(r["difference"]), largest, rel_tol=1e-9)
    ]
    return f"{variants}, by up to {roughly([largest / size])[0]} {_unit(rows[0], word)} ({listed(leaders)})"


def _unit(row: Row, word: str) -> str:
    return f"{word} {row['unit'].removesuffix('/home')}".strip()
