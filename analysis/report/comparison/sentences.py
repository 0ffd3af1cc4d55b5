"""A metric's differences in words. A direction is claimed only where the verdict has one."""

import math

from twosettle.analysis.comparison.apart import NET_OF, NET_REST_COST, NET_WELFARE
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
_NET_SUBJECTS = {
    NET_WELFARE: "net of the drift in prices since the year before, it",
    NET_REST_COST: "net of its gain from the timing of purchases, it",
}
_VERBS = {
    HIGHER: "rises",
    LOWER: "falls",
    UNCLEAR: "shows no clear difference",
    IDENTICAL: "is the same",
    NOT_COMPARABLE: "is not comparable",
    NOT_JUDGED: "differs",
}


def sentence(view: ComparisonView, metric: str, subject: str, *, in_full: bool = False) -> str:
    """What each variant does to a metric; or, if several keys vary, each key with the others held.

    A key's cases that have the same verdict are told together, unless they are wanted `in_full`.
    Where the comparison has the metric net of drift or timing, the same sentence gives that too.
    """
    told = _by_key(view, metric, subject, "It", in_full)
    if net := NET_OF.get(metric):
        less = _by_key(view, net, _NET_SUBJECTS[net], _NET_SUBJECTS[net], in_full)
        for key in told.keys() & less.keys():
            told[key] = f"{told[key][:-1]}; {less[key]}"
    rest = len(told) - MAX_SPOKEN_OF
    tail = f" The tables have {counted(rest, 'more key')}." if rest > 0 else ""
    return " ".join(list(told.values())[:MAX_SPOKEN_OF]) + tail


def _by_key(view: ComparisonView, metric: str, first: str, later: str, in_full: bool) -> dict[str, str]:
    """A sentence for each varied key. `first` and `later` are their subjects."""
    if view.contrasts.empty:
        rows = [row | {"case": view.label(row["variant"])} for row in view.rows(metric)]
        return {"": _told(rows, first, "with", "variant", MAX_SPOKEN_OF)} if rows else {}
    keys = list(view.contrasts[view.contrasts["metric"] == metric].groupby("key", sort=False))
    named = MAX_SPOKEN_OF if in_full else 1
    return {
        str(key): _told(
            rows.to_dict("records"), later if place else first, "from", f"change of {_short(str(key))}", named
        )
        for place, (key, rows) in enumerate(keys)
    }


def _short(key: str) -> str:
    return key.removeprefix("agents.")


def _told(rows: list[Row], subject: str, preposition: str, noun: str, max_named: int) -> str:
    """More cases than `max_named` are counted."""
    if not rows:
        return ""
    clauses = []
    for verdict, verb in _VERBS.items():
        alike = [row for row in rows if row["verdict"] == verdict]
        if not alike:
            continue
        if len(rows) > max_named and len(alike) > 1:
            first, space, rest = noun.partition(" ")
            some = f"each {first}" if len(alike) == len(rows) else counted(len(alike), first)
            clauses.append(f"{verb} {_of_many(alike, f'with {some}{space}{rest}')}")
        else:
            named = [_of_one(row, f"{preposition} {row['case']}") for row in alike]
            clauses.append(f"{verb} {listed(named)}")
    unjudged = any(row["verdict"] == NOT_JUDGED for row in rows)
    return f"{subject} {'; it '.join(clauses)}{', with no interval to say how surely' if unjudged else ''}."


def _of_one(row: Row, case: str) -> str:
    verdict = row["verdict"]
    if verdict in (IDENTICAL, NOT_COMPARABLE):
        return case
    size, word = scale_of([row["difference"], row["from"], row["to"]])
    change, low, high = (row[key] / size for key in ("difference", "from", "to"))
    unit = _unit(row, word)
    if verdict == NOT_JUDGED:
        return f"by {roughly([change], signs=True)[0]} {unit} {case}"
    if verdict == UNCLEAR:
        return f"{case} ({' to '.join(roughly([low, high], signs=True))} {unit})"
    amount, minimum, maximum = roughly([abs(change), *sorted([abs(low), abs(high)])])
    return f"by {amount} {unit}{'' if minimum == maximum else f' ({minimum} to {maximum})'} {case}"


def _of_many(rows: list[Row], cases: str) -> str:
    if rows[0]["verdict"] not in (HIGHER, LOWER, NOT_JUDGED):
        return cases
    size, word = scale_of([row["difference"] for row in rows])
    if rows[0]["verdict"] == NOT_JUDGED:
        ends = roughly([pick(row["difference"] for row in rows) / size for pick in (min, max)], signs=True)
        return f"by {' to '.join(dict.fromkeys(ends))} {_unit(rows[0], word)} {cases}"
    largest = max(abs(row["difference"]) for row in rows)
    leaders = [row["case"] for row in rows if math.isclose(abs(row["difference"]), largest, rel_tol=1e-9)]
    return f"{cases}, by up to {roughly([largest / size])[0]} {_unit(rows[0], word)} ({listed(leaders)})"


def _unit(row: Row, word: str) -> str:
    return f"{word} {row['unit'].removesuffix('/home')}".strip()
