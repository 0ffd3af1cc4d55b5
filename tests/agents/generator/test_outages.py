from functools import partial

import numpy as np
import pytest

from twosettle.agents.generator.outages import repaired_by
from twosettle.market.support.streams import stream


def down(hours, units, rate, repair_hours):
    rows = repaired_by(partial(stream, 0, "plant", "outages"), hours, units, rate, repair_hours)
    return rows > np.arange(len(hours))[:, None]


@pytest.mark.parametrize(("rate", "repair_hours"), [(0.05, 12), (0.4, 100)])
def test_units_are_down_for_their_rate_from_the_first_hour_and_independently(rate, repair_hours):
    out = down(range(480_000, 482_500), 2000, rate, repair_hours)
    assert out.mean() == pytest.approx(rate, rel=0.03)
    assert abs(out.mean(axis=1) - rate).max() < 5 * np.sqrt(rate * (1 - rate) / 2000)


def test_an_hours_outages_do_not_depend_on_the_span():
    whole = down(range(480_000, 485_000), 20, 0.2, 300)
    assert (down(range(481_290, 481_500), 20, 0.2, 300) == whole[1290:1500]).all()
