"""The default scenario on each publisher's files, over a few days that hold a clock change or a gap."""

import numpy as np
import pytest

from support.accounts import assert_results_follow_from_trades
from twosettle.scenarios import load

NYISO = [f"nyiso/2024{month}01{kind}_zone_csv.zip" for month in (10, 11) for kind in ("damlbmp", "rtlbmp")]
FINLAND = [
    "nordpool/elspot-prices_2017_hourly_eur.csv",
    "nordpool/regulating-prices_2017_hourly_eur.csv",
    "entsoe/Total Load - Day Ahead _ Actual_201701010000-201801010000.csv",
]
ERCOT = ["ercot/da_lmp_HB_NORTH.csv", "ercot/rtm_LMP_HB_NORTH.parquet"]
DENMARK = ["energinet/Elspotprices.csv", "energinet/RegulatingBalancePowerdata.csv"]
NEW_ENGLAND = ["isone/2012_smd_hourly_CT.csv", "isone/iso-ne-hourly-wind-2011-2018.csv"]
PRICES_ONLY = {"da_load", "load", "temperature", "wind"}
SMALL = {"agents.homes.count": 64, "agents.lse_homes.count": 64}


@pytest.mark.parametrize(
    ("files", "zone", "start", "end", "hours", "currency", "stand_ins"),
    [
        (
            ["pjm/da_hrl_lmps.csv", "pjm/rt_hrl_lmps.csv"],
            None,
            "2026-03-07",
            "2026-03-08",
            47,
            "USD",
            PRICES_ONLY,
        ),
        (NYISO, "N.Y.C.", "2024-11-02", "2024-11-03", 49, "USD", PRICES_ONLY),
        (ERCOT, None, "2024-03-09", "2024-03-10", 47, "USD", PRICES_ONLY),
        (FINLAND, "FI", "2017-04-15", "2017-04-19", 120, "EUR", {"temperature", "wind"}),
        (DENMARK, None, "2024-10-26", "2024-10-27", 49, "EUR", PRICES_ONLY),
        (NEW_ENGLAND, None, "2012-02-14", "2012-02-15", 48, "USD", set()),
    ],
    ids=["PJM", "NYISO", "ERCOT", "Finland", "Energinet", "ISO New England"],
)
def test_it_runs_and_passes_its_audit(shared, files, zone, start, end, hours, currency, stand_ins):
    keys = SMALL | {"time.start": start, "time.end": end, "data.zone": zone}
    summary = load("new-england", keys, data=[shared(f"data/{file}") for file in files]).run().summary
    assert not summary["synthetic"]
    assert (summary["intervals"], summary["currency"], set(summary["stand_ins"])) == (
        hours,
        currency,
        stand_ins,
    )


def test_it_runs_on_one_day_of_five_minute_prices(shared):
    keys = SMALL | {"time.step_minutes": 5, "data.zone": "N.Y.C."}
    results = load("new-england", keys, data=shared("data/nyiso/20241103realtime_zone.csv")).run()
    assert_results_follow_from_trades(results)
    assert "da_price" in results.summary["stand_ins"]
    prices = results.tables["prices"]["rt_price"]
    assert len(prices) == 25 * 12 and np.isfinite(prices).all()
