"""How long each row lasts, where a file gives only one end of its intervals and may change its step."""

import numpy as np

from twosettle.scenarios.data.table import Seconds

__all__: list[str] = []

_STEPS = (300, 900, 1800, 3600)
_HOUR = 3600
_RUN = 3


def ascending(times: Seconds) -> bool:
    """Whether times are in order with none repeated, which spares a sort."""
    return bool((times[1:] > times[:-1]).all())


def usual_gap(times: Seconds) -> int:
    """The gap that neighbouring times commonly have, not counting missing rows; 0 for a single time."""
    gaps = np.diff(times if ascending(times) else np.unique(times))
    if not gaps.size:
        return 0
    return int(gaps[0] if gaps.min() == gaps.max() else np.quantile(gaps, 0.4, method="lower"))


def lengths_between(starts: Seconds) -> Seconds:
    """Each row lasts until the next, unless that is so far off that rows are missing: then one step.

    The step is the gap that last came three times running, so a file may go from hours to quarters.
    """
    if ascending(starts):
        return _lengths(starts)
    if ascending(starts[::-1]):
        return _lengths(starts[::-1])[::-1]
    times, which = np.unique(starts, return_inverse=True)
    return _lengths(times)[which]


def own_lengths(stamps: Seconds, lengths: Seconds, ending: bool, table_step: int) -> Seconds:
    """The lengths of one series' rows, where the rows between them are empty for it.

    A series on the half hour in a table of five minutes lasts its half hours. And a row does not end at an
    empty one that is out of step, such as a day's summary. `table_step` is 0 where the file gives lengths.
    """
    if len(stamps) < 2:
        return lengths
    own = lengths_between(-stamps if ending else stamps)
    coarser = np.isin(own, _STEPS) & (stamps % _HOUR % np.maximum(own, 1) == 0)
    if not ending and not coarser[-1]:
        own[-1] = min(own[-1], _HOUR - stamps[-1] % _HOUR)  # nothing shows that it outlasts its hour
    return np.where(coarser | (own <= table_step), np.maximum(own, lengths), lengths)


def _usual_step(gaps: Seconds, minutes: Seconds) -> int:
    """The step of the scheduled rows. Extra dispatch runs or weather reports do not shorten it."""
    usual = min(max(int(np.quantile(minutes, 0.4, method="lower")), int(gaps.min())), _HOUR)
    if usual in _STEPS:
        return usual
    if usual < _STEPS[0] and (gaps % gaps.min()).any():
        return _STEPS[0]
    commonest = max(_STEPS, key=lambda step: (minutes == step).sum())
    return commonest if (minutes == commonest).sum() > max((minutes == usual).sum(), 1) else usual


def _lengths(times: Seconds) -> Seconds:
    gaps = np.diff(times)
    if not gaps.size:
        return np.array([_HOUR if times[0] % _HOUR == 0 else _STEPS[0]])
    if gaps.min() == gaps.max():
        return np.full(len(times), min(gaps[0], _HOUR))
    minutes = (gaps + 30) // 60 * 60
    usual = _usual_step(gaps, minutes)
    firsts = np.flatnonzero(np.diff(minutes, prepend=-1))
    sizes, steps = np.diff(firsts, append=len(minutes)), minutes[firsts]
    settled = np.isin(steps, (*_STEPS, usual)) & ((sizes >= _RUN) | (steps == usual))
    settled[[0, -1]] |= np.isin(steps[[0, -1]], _STEPS) & (sizes[[0, -1]] >= 2)
    if settled.any():
        latest = np.maximum.accumulate(np.where(settled, np.arange(len(steps)), settled.argmax()))
        step = np.repeat(steps[latest], sizes)
    else:
        step = np.full(len(gaps), usual)
    return np.append(np.where(2 * gaps <= 3 * step, gaps, step), step[-1])
