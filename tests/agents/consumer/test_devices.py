from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from support.toys import PriceList, homes, scenario
from support.utilities import RICH, served
from twosettle.agents.consumer.devices.base import Device
from twosettle.agents.consumer.settings import ConsumerSettings


def run(share, count=2000, **solar):
    group = homes(count=count, weight=100, solar={"share": share} | solar)
    return scenario({"shop": PriceList(), "homes": group}, end="2025-07-02").run()


def test_a_higher_share_adds_owners_and_changes_nothing_else():
    none, some, more = (
        run(share, income_correlation=0.5).bills.drop(columns="wholesale_cost") for share in (0, 0.1, 0.4)
    )
    owns = some.solar_kw > 0
    assert owns.mean() == approx(0.1, abs=0.02) and (more.solar_kw > 0).mean() == approx(0.4, abs=0.03)
    assert more.solar_kw[owns].equals(some.solar_kw[owns])
    assert some.income[owns].median() > 1.5 * some.income.median()
    pd.testing.assert_frame_equal(some[~owns], none[~owns])
    same = ["income", "size", "leakage", "discomfort", "warmest_c"]
    pd.testing.assert_frame_equal(more[same], none[same])


def test_panels_make_their_size_times_the_sun_and_are_new_to_history():
    none, some = run(0), run(0.5, kw=8)
    sun, kw = some.tables["zone"].input_solar, some.bills.solar_kw
    assert kw[kw > 0].mean() == approx(8, rel=0.05)
    assert (none.bills.kwh - some.bills.kwh).tolist() == approx((kw * sun.sum()).tolist())
    lower = none.tables["zone"].load_mw - some.tables["zone"].load_mw
    assert lower.tolist() == approx((sun * kw.sum() / 10).tolist())
    assert some.prices.da_price.mean() < none.prices.da_price.mean()
    rest = [results.positions.query("agent == 'rest_of_zone'") for results in (none, some)]
    pd.testing.assert_frame_equal(*rest)


def test_a_supplier_with_perfect_forecasts_anticipates_the_panels_exactly():
    def ahead(share):
        agents = {"shop": PriceList(forecaster="perfect"), "homes": homes(count=3000, solar={"share": share})}
        values = {"agents__homes__heat_pump_share": 0, "agents__homes__cooling_share": 0}
        shop = scenario(agents, end="2025-07-02", **values).run().positions.query("agent == 'shop'")
        return shop.da_mwh.to_numpy(), shop.actual_mwh.to_numpy()

    (bought, taken), (bought_with, taken_with) = ahead(0), ahead(0.05)
    night = np.isclose(taken, taken_with)
    # The two samples differ in their noise alone, which the night shows.
    noise = np.abs(bought - bought_with)[night].max()
    assert bought - bought_with == approx(taken - taken_with, abs=3 * noise)
    assert (bought - bought_with).sum() == approx((taken - taken_with).sum(), rel=0.05)


def test_the_panels_own_cost_counts_in_welfare_and_not_in_the_bill():
    free, priced = run(0.5, 50, cost_per_kw=0), run(0.5, 50, cost_per_kw=372)
    cost = 2 * 100 * priced.bills.solar_kw.sum()
    assert free.metrics["welfare"] - priced.metrics["welfare"] == approx(cost)
    assert 100 * priced.bills.equipment_cost.sum() == approx(cost)
    assert priced.metrics["homes.mean_bill"] == approx(free.metrics["homes.mean_bill"])


def test_incomes_have_their_median_spread_and_link_with_use():
    group = homes(count=20_000, weight=1, heat_pump_share=0, cooling_share=0, fixed_load_noise=0)
    bills = scenario({"shop": PriceList(), "homes": group}, end="2025-07-01").run().bills
    logs = np.log(bills[["income", "kwh"]])
    assert bills.income.median() == approx(44_000, rel=0.03)
    assert logs.income.std() == approx(0.9, rel=0.03) and logs.corr().iloc[0, 1] == approx(0.41, abs=0.03)


class Kiln(Device):
    """Fires in each window's cheapest step, the harder the more sun it expects, and counts its firings."""

    fields: ClassVar = ("kiln_kw", "firings")
    series: ClassVar = ("solar",)

    def draw(self, homes, stream):
        return {"kiln_kw": np.full(len(homes.size), 2.0), "firings": np.zeros(len(homes.size))}

    def plan(self, fields, outlook):
        prices = outlook.buy[:, :, : outlook.steps]
        cheapest = prices.argmin(axis=2)[:, :, None] == np.arange(prices.shape[2])[:, None]
        return cheapest * (1 + outlook.weather["solar"][: outlook.steps].sum())

    def step(self, fields, plan, actual, kwh):
        kwh += plan * fields["kiln_kw"][:, :, None]
        fields["firings"] += fields["kiln_kw"] > 0


class Potters(ConsumerSettings):
    kiln: Kiln = Kiln()


@pytest.mark.slow
def test_a_device_keeps_state_and_plans_on_prices_and_forecasts():
    def finished(share, **keys):
        group = Potters(
            supplier="shop", count=1, weight=1, policy="thermostat", kiln={"share": share}, **keys
        )
        simulation = served(RICH, more={"homes": group}, start="2025-08-04", end="2025-08-06").start()
        for _ in simulation.model.clock.intervals:
            simulation.model.step()
        return simulation.model, simulation.model.by_name["homes"].taken_mw[0] * 1000

    (_, plain), (model, fired), (_, foreseen) = finished(0), finished(1), finished(1, forecaster="perfect")
    group, sun = model.by_name["homes"].homes, model.foresight().by_interval["solar"]
    assert group.by_supplier.read(group.equipment.rows["firings"]).tolist() == [3]
    assert np.flatnonzero(~np.isclose(fired, plain)).tolist() == [0, 24, 48]  # August's cheap nights
    assert (foreseen - plain)[24] == approx(2 * (1 + sun[12:36].sum()))
    assert (fired - plain)[24] != approx((foreseen - plain)[24], rel=0.01)
