"""A tariff's prices from a file."""

import hashlib

import pandas as pd
import pytest
from hypothesis import given

from support.damage import damaged_file, result_or_refusal
from support.exporters import ExportingHomes, series
from support.toys import scenario
from twosettle.market.errors import InputError
from twosettle.scenarios import load
from twosettle.scenarios.data.price_schedule import read_price_schedule

TIMES = pd.date_range("2025-07-01", periods=96, freq="30min", tz="America/New_York")
CENTS = [10.0] * 35 + [50.0] * 5 + [12.5] * 56
TEXT = "time,price (c/kWh)\n" + "".join(f"{t.isoformat()},{c}\n" for t, c in zip(TIMES, CENTS, strict=True))


def made(table, end="2025-07-02"):
    retailer = {"kind": "retailer", "tariff": {"name": "schedule", "table": table}}
    return scenario({"retailer": retailer, "homes": {"kind": ExportingHomes}}, end=end)


def test_its_prices_are_billed_and_its_stored_run_needs_no_file(tmp_path):
    (path := tmp_path / "p.csv").write_text(TEXT)
    chosen = made(str(path))
    path.unlink()
    results = chosen.run()
    expected = [100] * 17 + [300, 500, 500] + [125] * 28
    assert series(results, "retailer", "tariff_per_mwh") == pytest.approx(expected)
    assert results.metrics["retailer.energy_revenue"] == pytest.approx(100 * sum(expected))
    assert "retailer.open_balance" not in results.tables["daily"]
    assert any("within 1 " in warning for warning in results.summary["warnings"])
    assert results.summary["input_hashes"] == {"p.csv": hashlib.sha256(TEXT.encode()).hexdigest()}
    results.save(tmp_path / "run")
    assert load(tmp_path / "run").run().metrics == results.metrics


def test_what_is_missing_is_refused_and_the_advice_works(tmp_path):
    path, lines = tmp_path / "p.csv", TEXT.splitlines(keepends=True)
    path.write_text(TEXT)
    with pytest.raises(InputError, match=r"p\.csv.*2 days.*time\.end"):
        made(str(path), "2025-07-03").run()
    whole = read_price_schedule(path, {})[0]
    for text, option in (
        (TEXT.replace("-04:00", ""), {"timezone": "America/New_York"}),
        ("".join(lines[:5] + lines[9:]), {"hold": True}),
    ):
        path.write_text(text)
        with pytest.raises(InputError, match=next(iter(option))):
            made(str(path))
        table = made({"file": str(path)} | option).settings.agents["retailer"].tariff.table
        assert (table.start, table.minutes, table.per_mwh) == (whole.start, whole.minutes, whole.per_mwh)


@given(content=damaged_file("".join(TEXT.splitlines(keepends=True)[:9])))
def test_a_damaged_file_is_read_or_refused(tmp_path, content):
    (tmp_path / "p.csv").write_bytes(content)
    read = result_or_refusal(read_price_schedule, tmp_path / "p.csv", {})
    assert read is None or len(read[0].per_mwh) == len(read[0].minutes) > 0


def test_londons_trial(shared):
    path = shared("data/london/schedule_2013.csv.gz")
    table, plain = read_price_schedule(path, {"timezone": "UTC"})[0], pd.read_csv(path).price_gbp_per_kwh
    prices = pd.Series(table.per_mwh).repeat([minutes // 30 for minutes in table.minutes])
    assert table.currency == "GBP" and prices.to_numpy() == pytest.approx(1000 * plain.to_numpy())
