import hashlib

import numpy as np
import pytest

from support.market_files import assert_series, hourly, noted, read, refused


def zonal(series, **zones):
    return [f"time,zone,{series}", *(f"2024-01-15T00:00Z,{zone},{value}" for zone, value in zones.items())]


def test_several_zones_need_a_choice(write):
    file = write(zonal("da_price", North=1, South=2))
    with refused("`zone`", "North, South"):
        read(file)
    with refused("'East'", "North, South"):
        read(file, zone="East")
    assert_series(read(file, zone=" south"), "da_price", "2024-01-15", [2])


def test_files_may_call_the_zone_differently(write):
    prices, loads = write(zonal("da_price", HubA=1, HubB=2), "p.csv"), write(zonal("load", A=3, B=4), "l.csv")
    assert read(prices, loads, zone="HubB,B").table.iloc[0].tolist() == [2, 4]
    assert noted(read(prices, write(zonal("load", All=9)), zone="HubA"), "only zone, All")


def test_a_file_for_each_zone(write):
    north, south = (
        write(zonal("da_price", North=1), "in/n.csv"),
        write(zonal("da_price", South=2), "in/s.csv"),
    )
    assert_series(read(north.parent, zone="South"), "da_price", "2024-01-15", [2])
    with refused("`zone`", "North, South"):
        read(north, south)
    with refused("no zone 'South'"):
        read(north, zone="South")


def test_the_table_spans_all_files_and_fills_nothing(write):
    prices, loads = (
        write(hourly(values=[1, "", 3]), "p.csv"),
        write(hourly("time,load", ["", "", 7, 8]), "l.csv"),
    )
    data = read(prices, loads)
    np.testing.assert_array_equal(data.table.T, [[1, np.nan, 3, np.nan], [np.nan, np.nan, 7, 8]])
    assert noted(data, "da_price: steps missing in between: 1")
    assert data.hashes[str(prices)] == hashlib.sha256(prices.read_bytes()).hexdigest()


def test_duplicates_are_dropped_if_alike_and_refused_if_not(write):
    assert noted(read(write(hourly() + hourly())), "exact duplicates of da_price dropped: 3")
    with refused("2024-01-15 01:00 UTC", "line 3", "line 5"):
        read(write(hourly() + "2024-01-15T01:00Z,21\n"))
    for header in ("time,da_price", "Time,DA LMP"):
        twice = read(write(hourly(), "a.csv"), write(hourly(header), "b.csv"))
        assert_series(twice, "da_price", "2024-01-15", [10.5, 20.5, 30.5])
        assert noted(twice, ": 3 (")
    with refused("a.csv", "b.csv", "2024-01-15 01:00 UTC"):
        read(write(hourly(), "a.csv"), write(hourly(values=[10.5, 21]), "b.csv"))


def test_two_files_may_each_hold_half_an_hour(write):
    halves = [
        write(
            ["time,load", *(f"2024-01-15T00:{minute:02}Z,{minute + 1}" for minute in minutes)],
            f"{minutes[0]}.csv",
        )
        for minutes in ((0, 15), (30, 45))
    ]
    assert_series(read(*halves), "load", "2024-01-15", [23.5])


def test_currencies_are_never_mixed(write):
    euros, crowns = write(hourly("time,da_price_eur"), "a.csv"), write(hourly("time,rt_price_dkk"), "b.csv")
    with refused("EUR in", "DKK in"):
        read(euros, crowns)
    with refused("EUR in", "USD in `currency`"):
        read(euros, currency="USD")
    assert read(write(hourly("time,da_price ($/MWh)")), currency="AUD").currency == "AUD"
    assert read(write(hourly(values=["24.03 PLN"]))).currency == "PLN"


def test_up_and_down_prices_become_the_one_that_left_the_day_ahead_price(write):
    rows = ["30,45,30", "30,30,20", "30,30,30", "30,50,50", "30,32,10", ",40,20"]
    data = read(write(hourly("time,da_price,up_price,down_price", rows)))
    assert_series(data, "rt_price", "2024-01-15", [45, 20, 30, 50, 10, 30])
    assert noted(data, "midpoint of up and down: 1")


def test_the_direction_is_chosen_before_averaging(write):
    rows = ["time,da_price,up_price,down_price", "2024-01-15T00:00Z,30,50,30", "2024-01-15T00:30Z,30,30,20"]
    assert read(write(rows)).table.rt_price.tolist() == pytest.approx([35])


def test_the_systems_load_stands_beside_the_zones_and_replaces_a_missing_one(write):
    system = write(hourly("time,System Load", [900]), "system.csv")
    assert read(system).table.iloc[0].to_dict() == {"load": 900}
    both = {"load": 200, "system_load": 900}
    assert read(system, write(hourly("time,load", [200]))).table.iloc[0].to_dict() == both
    file = write(hourly("time,load,all", ["200,900"]))
    assert read(file, columns={"system_load": "all"}).table.iloc[0].to_dict() == both
