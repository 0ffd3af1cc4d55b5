"""Drift, timing and unclear means are not passed off as a policy's effect."""

import pandas as pd
import pytest

from support.comparisons import compared, rows_of, shop
from support.pages import BOLD, findings, game, numbers, on_data
from support.toys import SteadyLoad
from twosettle.analysis import Comparison, Report
from twosettle.analysis.comparison.apart import NET_REST_COST, NET_WELFARE
from twosettle.analysis.comparison.headlines import winners
from twosettle.cli.comparison_tables import show_comparison

OPERATOR = {"kind": "operator", "demand_mw": 100, "reference_cost": 70}


def test_an_operator_leads_with_its_gains_and_welfare_is_also_net_of_drift():
    found = compared(on_data({"op": OPERATOR}), {"agents.op.policy": ["passive", "optimal"]}, seeds=1)
    rows, change = rows_of(found), found.runs.select_dtypes(float).diff().iloc[1]
    assert abs(change["op.drift_gain"]) > 0.1 * abs(change["welfare"])
    net = change["welfare"] - change["op.drift_gain"]
    assert rows.loc[NET_WELFARE, "difference"] == pytest.approx(net)
    leading = [NET_WELFARE, "op.policy_gain", "op.user_surplus_gain", "op.drift_gain"]
    assert rows.loc[leading, "headline"].all() and not rows.loc["op.profit", "headline"]
    said = findings(Report(found))
    gross, less = numbers(said["Welfare"])
    assert [gross, less] == pytest.approx([change["welfare"] / 1e6, net], rel=0.01)
    assert len(numbers(said["Agents"])) == 3


def test_the_drift_of_an_agent_that_changed_nothing_is_in_no_difference():
    agents = {"op": OPERATOR | {"policy": "optimal"}, "mill": SteadyLoad()}
    rows = rows_of(compared(on_data(agents), {"agents.mill.actual_mw": [100, 600]}, seeds=1))
    assert rows.loc["op.drift_gain", "difference"] != 0 and NET_WELFARE not in rows.index


def test_buying_ahead_saves_the_rest_of_the_zone_nothing_net_of_timing():
    found = compared(on_data({"mill": SteadyLoad()}), {"agents.mill.ahead_mw": [100, 400]}, seeds=1)
    rows = rows_of(found)
    assert rows.loc[["mill.timing_gain", "rest_of_zone.timing_gain", NET_REST_COST], "headline"].all()
    assert abs(rows.loc["rest_of_zone.cost", "difference"]) > 1000
    assert rows.loc[NET_REST_COST, "verdict"] == "identical"
    said = numbers(findings(Report(found))["Timing"].replace("ahead_mw=400", ""))
    assert said == pytest.approx([rows.loc["mill.profit", "difference"] / 1e6], rel=0.01)


@pytest.mark.parametrize(("reach", "shares"), [(1000, []), (0.001, [0, 100])])
@pytest.mark.slow
def test_shares_are_withheld_if_the_homes_lie_within_an_unclear_means_interval(reach, shares, capsys):
    found = compared(shop(), {"agents.shop.price": [80, 90]}, seeds=1)
    table = found.differences
    rows = table["metric"] == "homes.mean_settled_bill"
    table.loc[rows, ["week_low", "week_high", "basis", "verdict"]] = (
        -reach,
        reach,
        "weeks",
        "no clear difference",
    )
    assert winners(found)["unclear"].all()
    assert (
        numbers(findings(Report(found))["Who wins"].replace("price=80", "").replace("price=90", "")) == shares
    )
    show_comparison(found)
    assert ("100.0 %" in capsys.readouterr().out) == bool(shares)


@pytest.mark.slow
def test_each_contrast_has_its_own_winners():
    found: Comparison = game()
    bills = found.homes.pivot(index="home", columns="variant", values="settled_bill")[found.variants]
    table = found.bill_contrasts.query("trait == 'all' and group == @BOLD", local_dict={"BOLD": BOLD})
    pairs = [(0, 2), (1, 3), (0, 1), (2, 3)]
    changes = pd.DataFrame([bills.iloc[:, end] - bills.iloc[:, start] for start, end in pairs])
    assert table["change"].tolist() == pytest.approx(changes.mean(axis=1).tolist())
    assert table["share_loses"].tolist() == (changes > 0.005).mean(axis=1).tolist() == [1, 1, 0, 0]
    assert table["tariff"].notna().tolist() == [True, False, True, False]
