import numpy as np
import pytest

from support.market_files import assert_series, hourly, noted, read, refused


def prices(write, cells, **settings):
    return read(write(hourly("time;da_price", cells, ";")), **settings)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.234", "2,5"], [1234, 2.5]),
        (["1,234", "2.5"], [1234, 2.5]),
        (["1.234", "0.125"], [1.234, 0.125]),
        (["1.234.567", "1.000"], [1234567, 1000]),
        (["1 234 567,5", "1'234,5", "−3,5"], [1234567.5, 1234.5, -3.5]),
        (["$1,200.50", "($3.50)", "-$2", "4.5-"], [1200.5, -3.5, -2, -4.5]),
        (["1,5E+02", "2,5 €"], [150, 2.5]),
        (["1", "n/e", "-", "", "#N/A", "NaN", "0"], [1, *[np.nan] * 5, 0]),
    ],
)
def test_spellings(write, cells, values):
    assert_series(prices(write, cells), "da_price", "2024-01-15", values)


def test_a_number_that_reads_both_ways_needs_the_option_or_a_neighbour(write):
    with refused("line 3", "'1.234'", "decimal="):
        prices(write, ["7", "1.234"])
    assert_series(prices(write, ["7", "1.234"], decimal=","), "da_price", "2024-01-15", [7, 1234])
    assert_series(prices(write, ["7", "1.234"], decimal="."), "da_price", "2024-01-15", [7, 1.234])
    assert_series(read(write(hourly("time;load;other", ["1.234;0,5"], ";"))), "load", "2024-01-15", [1234])


@pytest.mark.parametrize("cell", ["about 3", "#DIV/0!", "inf", "3,5", "1,23,4.5", "1e999"])
def test_a_bad_cell_is_refused_with_its_line(write, cell):
    with refused("data.csv, line 4", cell):
        prices(write, ["1.5", "2.5", cell])


def test_placeholders_are_missing_but_a_price_of_zero_is_real(write):
    data = read(write(hourly("time,da_price,load", ["0,5"] * 11 + ["-999,0", "0,-999", "0,5"])))
    assert_series(data, "load", "2024-01-15", [5] * 11 + [np.nan, np.nan, 5])
    assert data.table.da_price.count() == 14
    assert noted(data, "load that cannot be real")
