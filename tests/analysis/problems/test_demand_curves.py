import json
import math

import numpy as np
import pandas as pd
import pytest

from twosettle.analysis.problems.reader import solve_file
from twosettle.market.errors import InputError

CURVES = {"Bäckerei": (20, 0.01), "mill": (300, 0.004), "odd": (5, -0.002)}


def solve(folder, **keys):
    (folder / "fit.json").write_text(json.dumps({"problem": "demand_curves", "file": "sales.csv"} | keys))
    return solve_file(folder / "fit.json")


@pytest.fixture
def folder(tmp_path):
    rows = [
        f"{u};{p};{xi * math.exp(-phi * p):.9f}"
        for u, (xi, phi) in CURVES.items()
        for p in range(50, 200, 25)
    ]
    text = "\n".join(["Sales by user", "", "User;Price;Sales", *rows, "mill;90;", "mill;95;0", "new;80;3"])
    (tmp_path / "sales.csv").write_text(text.replace(".", ","), "cp1252")
    return tmp_path


def test_known_curves_are_recovered_and_what_is_left_out_is_told(folder):
    answer = solve(folder, user="user")
    assert answer["users"] == ["Bäckerei", "mill"]
    assert answer["xi"] == pytest.approx([20, 300])
    assert answer["phi"] == pytest.approx([0.01, 0.004])
    assert set(answer["users_left_out"]) == {"odd", "new"}
    assert sum(answer["rows_left_out"].values()) == 2


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"price": "prize"}, "no column 'prize'; did you mean 'Price'"),
        ({"where": {"user": "nobody"}}, "no demand curve .* 21 row.*not selected"),
        ({"file": "other.csv"}, "other.csv: no such file"),
        ({"price": "user"}, "line 4: 'Bäckerei' .*not a number"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(folder, keys, cause):
    with pytest.raises(InputError, match=cause):
        solve(folder, **keys)


def test_eia_861_against_pandas(shared, tmp_path):
    file = shared("data/eia861/Sales_Ult_Cust_2019.xlsx")
    headers = {
        "revenue": "Residential Revenue Thousand Dollars",
        "sales": "Residential Sales Megawatthours",
        "customers": "Residential Customers Count",
    }
    answer = solve(
        tmp_path,
        file=str(file),
        sheet="States",
        user="State",
        where={"Part": "A"},
        price_factor=1000,
        **headers,
    )
    table = pd.read_excel(file, "States", header=2, na_values=".", engine="calamine")
    texas = table.query("State == 'TX' and Part == 'A'")[list(headers.values())].astype(float)
    revenue, sales, customers = texas[(texas > 0).all(axis=1)].to_numpy().T
    slope, level = np.polyfit(1000 * revenue / sales, np.log(sales / customers), 1)
    index = answer["users"].index("TX")
    assert (answer["xi"][index], answer["phi"][index]) == pytest.approx((np.exp(level), -slope))
