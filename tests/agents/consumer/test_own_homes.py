"""Users' own home policies and devices."""

from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest
from pytest import approx

from support.toys import PriceList, homes, scenario
from support.utilities import RICH, served
from twosettle.agents.consumer import HomeDevice, HomePolicy
from twosettle.market.errors import InputError, PolicyError
from twosettle.scenarios import load

EXAMPLE = Path(__file__).parents[3] / "examples" / "own_homes"
SETBACK, PUMP = (f"{EXAMPLE}.py:{name}" for name in ("NightSetback", "PoolPump"))


def run(shop=None, step=60, **group):
    agents = {"shop": shop or PriceList(evening=50), "homes": homes(**{"count": 20, "weight": 50} | group)}
    return scenario(agents, "2025-01-30", "2025-02-02", time__step_minutes=step).run()


def metered(results):
    return results.tables["meters"].query("agent == 'homes'").mwh.to_numpy()


def test_a_policy_sees_the_time_the_prices_ahead_and_its_own_state():
    seen = []

    class Counter(HomePolicy):
        remembers: ClassVar = ("steps",)

        def power_kw(self, view):
            seen.append((view.state["steps"][0], view.hour_of_day, view.prices_ahead[:, 0].copy()))
            view.state["steps"] = view.state["steps"] + 1
            return view.power_to_reach(view.setpoint_c)

    run(step=30, policy=Counter)
    assert {steps for steps, _, _ in seen} == set(range(4 * 48))
    for steps, hour, prices in seen:
        assert hour == steps / 2 % 24
        if steps < 3.5 * 48:  # the last half day has no morning to repeat
            assert prices == approx(0.18 + 0.05 * ((int(hour) + np.arange(1, 25)) % 24 >= 17))


@pytest.mark.parametrize("step", [60, 15])
def test_the_setback_lowers_the_night_and_its_supplier_expects_that(step):
    shop, group = PriceList(forecaster="perfect"), {"heat_pump_share": 1, "unit_kw": 30, "diversity": 0}
    results = run(shop, step, policy=SETBACK, thermal_noise_c=0, fixed_load_noise=0, **group)
    indoor = results.tables["series"].query("name == 'indoor_c'").value.to_numpy().reshape(4, 24, -1)
    assert indoor[:, 5, -1] == approx(17) and indoor[:, 7:22] == approx(20)
    shop = results.positions.query("agent == 'shop'")[["da_mwh", "actual_mwh"]].to_numpy()
    bought, taken = shop.reshape(96, -1, 2).sum(axis=1).T
    assert bought == approx(taken, rel=0.02, abs=0.02)


def test_the_setback_ends_early_before_an_expensive_morning():
    rate = {"covers": "delivery", "charges": {"energy": {"per": "kWh", "price": 0.1}}}
    rate["charges"]["energy"]["periods"] = {"peak": {"when": {"from_hour": 6, "to_hour": 9}, "price": 0.3}}
    group = homes(count=5, policy=SETBACK, heat_pump_share=1, unit_kw=30, diversity=0, thermal_noise_c=0)
    results = served(rate, more={"homes": group}, start="2025-01-06", end="2025-01-07").run()
    indoor = results.tables["series"].query("name == 'indoor_c'").value.to_numpy()
    assert indoor[27] < 18 and indoor[28:30] == approx(20)


@pytest.mark.parametrize("step", [60, 15])
def test_the_pump_runs_twice_a_day_in_the_cheapest_hours(step):
    shop, pool = PriceList(evening=-30), {"name": PUMP, "share": 0.5}
    plain, pumped = run(shop, step), run(shop, step, own_devices={"pool": pool})
    owns = pumped.bills["pool.kw"] > 0
    assert 0 < owns.mean() < 1 and pumped.bills["pool.kwh"].tolist() == approx((12.0 * owns).tolist())
    assert (pumped.bills.kwh - plain.bills.kwh).tolist() == approx(pumped.bills["pool.kwh"].tolist())
    added = (metered(pumped) - metered(plain)).reshape(4, 24, -1).sum(axis=(0, 2))
    assert np.flatnonzero(added > 1e-9).tolist() == [0, 17]


def test_the_example_runs_and_its_stored_scenario_repeats_it(tmp_path):
    results = load(f"{EXAMPLE}.toml", {"time.end": "2025-01-07", "agents.homes.count": 200}).run()
    results.save(tmp_path / "run")
    assert load(tmp_path / "run" / "scenario.toml").run().metrics == results.metrics
    assert results.bills["pool.kwh"].max() == 6 and results.bills["pool.kwh"].notna().all()


class Lamp(HomeDevice):
    """It forgets that only some homes have one."""

    fields: ClassVar = ("lamps",)
    kw: float = 1.0

    def draw(self, homes, stream):
        return {"lamps": 1}

    def step(self, fields, plan, actual, kwh):
        kwh += self.kw * actual.random(1)[0] if self.kw else np.nan


def test_a_device_loads_only_its_owners_and_has_random_numbers_of_its_own():
    plain, lit = run(count=4000), run(count=4000, own_devices={key: Lamp(share=0.5) for key in "ab"})
    added, lamps = lit.bills.kwh - plain.bills.kwh, lit.bills["a.lamps"] + lit.bills["b.lamps"]
    for count in (0, 1, 2):
        assert added[lamps == count].mean() == approx(48 * count, rel=0.03, abs=1e-9)
        assert added[lamps == count].var() == approx(96 / 12 * count, rel=0.15, abs=1e-9)


def test_a_peak_is_replayed_with_what_the_policy_remembered():
    class Tiring(HomePolicy):
        remembers: ClassVar = ("steps",)

        def power_kw(self, view):
            view.state["steps"] += 1
            return view.max_kw / (1 + view.state["steps"] / 50)

    results = served(RICH, agents__homes__policy=Tiring).run()
    assert 500 * results.bills.peak_kw.sum() == approx(1000 * results.metrics["utility.peak_mw"])


def test_mistakes_are_named():
    class Forgetful(HomePolicy):
        def power_kw(self, view):
            view.state["x"] = 1
            return 0

    class Shapeless(Lamp):
        fields: ClassVar = ()

    with pytest.raises(PolicyError, match="remembers"):
        run(policy=Forgetful)
    with pytest.raises(PolicyError, match=r"'homes'.*'lamp'"):
        run(own_devices={"lamp": Lamp(share=1, kw=0)})
    with pytest.raises(InputError, match=r"own_devices\.lamp.*`fields`"):
        run(own_devices={"lamp": Shapeless})
    with pytest.raises(InputError, match=r"own_devices\.car"):
        run(own_devices={"car": Lamp})
