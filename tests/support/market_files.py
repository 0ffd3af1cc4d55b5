"""Writes made-up market data for the reader's tests, and reads it back."""

import re

import numpy as np
import pandas as pd
import pytest

from twosettle.market.errors import InputError
from twosettle.scenarios.data import DataSettings, read_market_data


def read(*files, step=60, frame=None, **settings):
    return read_market_data(DataSettings(files=files, **settings), step, frame)


def refused(*words):
    """Expects a one-line `InputError` that has these words, in any order."""
    return pytest.raises(
        InputError, match="^" + "".join(f"(?=.*{re.escape(w)})" for w in words) + r"[^\n]*\Z"
    )


def noted(data, words):
    return any(words in note for note in data.notes)


def assert_series(data, name, first, values):
    """A series has just these values, in the steps from a time in UTC."""
    series = data.table[name]
    series = series.loc[series.first_valid_index() : series.last_valid_index()]
    assert series.index[0] == pd.Timestamp(first, tz="UTC")
    np.testing.assert_allclose(series, values, rtol=1e-12, atol=1e-12)


def hourly(header="time,da_price", values=(10.5, 20.5, 30.5), delimiter=","):
    """A table of the first hours of 15 January 2024, in UTC."""
    rows = [f"2024-01-15T{hour:02}:00Z{delimiter}{value}" for hour, value in enumerate(values)]
    return "\n".join([header, *rows, ""])
