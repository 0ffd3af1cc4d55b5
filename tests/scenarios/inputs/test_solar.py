"""The solar series is a share of rated power, whichever source it has."""

import numpy as np
import pandas as pd
import pytest

from twosettle.market.errors import InputError
from twosettle.scenarios import Scenario
from twosettle.scenarios.config.resolution import resolve
from twosettle.scenarios.data.site import site_of
from twosettle.scenarios.inputs.solar import capacity_at, fleet_peak
from twosettle.scenarios.simulation import inputs_for

CONNECTICUT = (1200, 1350)  # kWh per kW and year


def resolved(year=None, frame=None, **table):
    time = {"start": f"{year}-01-01", "end": f"{year}-12-31"} if year else {}
    agents = {"op": {"kind": "operator", "sources": ["solar"]}}
    settings = Scenario({"time": time, "agents": agents} | table).settings
    inputs = inputs_for(settings, frame)
    settings, exogenous, _ = resolve(settings, inputs)
    return exogenous.by_interval["solar"], settings, inputs


def test_the_synthetic_yield_is_connecticuts():
    assert CONNECTICUT[0] < np.mean([resolved(2025, seed=seed)[0].sum() for seed in (0, 1)]) < CONNECTICUT[1]


@pytest.mark.parametrize("growth", [1.0, 1.8])
def test_a_fleets_growth_is_found_and_its_seasons_are_not_taken_for_growth(growth):
    time = pd.date_range("2020-01-01", "2022-12-31 23:00", freq="h", tz="UTC")
    season = 0.7 - 0.3 * np.cos(2 * np.pi * (time.day_of_year.to_numpy() + 10) / 365)
    share = season * np.sin((time.hour.to_numpy() - 6) * np.pi / 12).clip(0)
    mw = 100 * growth ** (np.arange(len(time)) / 8766)
    dated = slice(14 * 24, -17 * 24)  # it is held level beyond the middles of the first and last month
    found = capacity_at(time, fleet_peak(pd.Series(share * mw, time)))
    assert found[dated] == pytest.approx(mw[dated], rel=0.04)


def test_new_englands_fleet_grew_thirtyfold_and_its_yield_did_not(shared):
    def of(year):
        names = (f"{year}_smd_hourly_CT.csv", "iso-ne-hourly-solar-2011-2018.csv")
        return resolved(year, data={"files": [shared(f"data/isone/{name}") for name in names]})

    share, settings, inputs = of(2018)
    assert of(2012)[0].sum() == pytest.approx(share.sum(), rel=0.1)
    assert share.max() == pytest.approx(1 / 1.2, abs=0.03)
    stored = settings.model_dump(mode="json", exclude_none=True)
    assert (resolve(Scenario(stored).settings, inputs)[1].by_interval["solar"] == share).all()
    given = resolve(settings.replace(zone=settings.zone.replace(solar_scale_mw=900)), inputs)[1]
    assert given.by_interval["solar"] == pytest.approx(inputs.table["solar"][-len(share) :] / 900)


def test_irradiance_gives_the_yield_of_pvlibs_own_chain_on_the_measured_beam(tmp_path):
    pvlib = pytest.importorskip("pvlib")
    path = f"{pvlib.__path__[0]}/data/723170TYA.CSV"
    time = pd.date_range("2019-01-01", "2019-12-31 23:00", freq="h", tz="America/New_York")
    share, settings, _ = resolved(
        2019, pd.DataFrame({"time": time, "da_price": 40.0}), data={"files": [path]}
    )
    assert (settings.zone.latitude, settings.zone.longitude) == (36.1, -79.95)

    weather = pvlib.iotools.read_tmy3(path, coerce_year=2019)[0].shift(-30, "min")
    system = pvlib.pvsystem.PVSystem(
        surface_tilt=20,
        surface_azimuth=180,
        module_parameters={"pdc0": 1, "gamma_pdc": -0.0037},
        inverter_parameters={"pdc0": 1 / 1.2 / 0.96},
        racking_model="close_mount",
        module_type="glass_glass",
    )
    chain = pvlib.modelchain.ModelChain.with_pvwatts(system, pvlib.location.Location(36.1, -79.95))
    ac = chain.run_model(weather[["ghi", "dni", "dhi", "temp_air", "wind_speed"]]).results.ac.fillna(0)
    assert share.sum() == pytest.approx(ac.sum(), rel=0.04)
    assert np.corrcoef(share, ac)[0, 1] > 0.995


def test_irradiance_of_no_known_place_is_refused_and_both_ways_out_work():
    pytest.importorskip("pvlib")
    time = pd.date_range("2019-06-01", periods=72, freq="h", tz="America/New_York")
    frame = pd.DataFrame({"time": time, "da_price": 40.0, "irradiance": 600.0 * (time.hour == 12)})
    with pytest.raises(InputError, match=r"zone\.latitude"):
        resolved(frame=frame)
    assert (resolved(frame=frame, zone={"latitude": 42, "longitude": -73})[0] > 0).sum() == 3
    synthetic = resolved(frame=frame.drop(columns="irradiance"))
    assert "solar" in synthetic[2].stand_ins
    assert (resolved(frame=frame, zone={"solar_from_irradiance": False})[0] == synthetic[0]).all()


@pytest.mark.parametrize(
    "head",
    [
        "LOCATION,A,-,USA,TMY3,1,41.5,-72.5,-5.0,49.0\nDATA PERIODS,1",
        "latitude,longitude,elevation,utc_offset_seconds\n41.5,-72.5,3,0",
        "Source,Location ID,City,Latitude,Longitude\nNSRDB,12,-,41.5,-72.5",
    ],
)
def test_a_weather_file_names_its_place(tmp_path, head):
    (tmp_path / "w.csv").write_text(head, encoding="utf-8-sig")
    (tmp_path / "other.csv").write_text("time,price\n2019-01-01,3")
    assert site_of([*tmp_path.iterdir(), "DataFrame"]) == (41.5, -72.5)
