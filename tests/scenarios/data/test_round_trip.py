"""A known series, written in random ordinary forms, reads back the same or is refused with its cause."""

import csv
import gzip
import io
import random
import zipfile

import numpy as np
import pandas as pd
import pytest

from support.market_files import noted, read
from twosettle.market.errors import InputError

STARTS = {
    "America/New_York": ["2024-03-09", "2024-11-02", "2024-02-28", "2005-10-29"],
    "Europe/Berlin": ["2023-03-25", "2023-10-28", "2023-12-31", "2024-02-01"],
    "Europe/London": ["2022-03-26", "2022-10-29"],
    "Australia/Sydney": ["2024-04-06", "2024-10-05"],
    "Asia/Kolkata": ["2024-05-20"],
}
DATES = {
    "%Y-%m-%d": None,
    "%Y/%m/%d": None,
    "%d.%m.%Y": True,
    "%d/%m/%Y": True,
    "%m/%d/%Y": False,
    "%m/%d/%y": False,
    "%d-%b-%y": None,
    "%b %d, %Y": None,
    "%a %d %B %Y": None,
    "%Y%m%d": None,
}
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
PRICES = {
    "da_price": 1,
    "Day-ahead price [EUR/MWh]": 1,
    "DA LMP (¢/kWh)": 0.1,
    "spot_price_usd_per_kwh": 0.001,
}
LOADS = {"load": 1, "Actual load (kW)": 1000, "demand_gw": 0.001, "Consumption [MWh]": None}
TEMPERATURES = {"temperature": (1, 0), "Temp (°F)": (1.8, 32), "dry_bulb_c": (1, 0)}
CAUSES = ("day_first=", "decimal=", "stamps=", "timezone", "order of rows")


def known_series(pick, zone):
    """Three local days, in steps that may shorten after the first."""
    days = pd.date_range(pick.choice(STARTS[zone]), periods=4, tz=zone)
    coarse = pick.choice([60, 60, 60, 30, 15])
    fine = pick.choice([coarse, coarse, 15, 5])
    starts = pd.date_range(days[0], days[1], freq=f"{coarse}min", inclusive="left").append(
        pd.date_range(days[1], days[3], freq=f"{fine}min", inclusive="left")
    )
    draw = np.random.default_rng(pick.getrandbits(32))
    values = {
        "da_price": draw.normal(40, 600, len(starts)).round(2),
        "load": draw.integers(100, 900, len(starts)) * 12.0,
        "temperature": draw.integers(-20, 35, len(starts)) * 1.0,
    }
    return pd.DataFrame(values, starts), starts[1:].append(days[3:])


def time_columns(pick, starts, ends):
    """The columns of one way to write times, and the settings that it leaves to the user."""
    date, clock = pick.choice(list(DATES)), pick.choice(CLOCKS)
    stamp, wall = f"{date} {clock}", starts.tz_localize(None)
    wall_ends, repeated = wall + (ends - starts), wall.duplicated()
    forms = [
        {"time": starts.map(pd.Timestamp.isoformat)},
        {"Timestamp UTC": starts.tz_convert("UTC").strftime(stamp)},
        {"unix_time": starts.as_unit("s").asi8},
        {"Date Time": wall.strftime(stamp)},
        {"Interval End": ends.strftime(stamp)},
        {"Interval Ending": wall_ends.strftime(stamp), "Repeated Hour": np.where(repeated, "Y", "N")},
        {"time": wall.strftime(stamp), "is_dst": [bool(start.dst()) for start in starts]},
        {"Period": wall.strftime(stamp) + " - " + ends.strftime(stamp)},
        {"From": wall.strftime(stamp), "To": wall_ends.strftime(stamp)},
        {"Date": wall.strftime(date), "Time": wall.strftime(clock)},
        {"Date": wall.strftime(date), "Time": wall.strftime("%H:%M-") + wall_ends.strftime("%H:%M")},
    ]
    if ((ends - starts) == pd.Timedelta(hours=1)).all():
        counted = pd.Series(wall.date).groupby(wall.date).cumcount().to_numpy()
        hours = [
            {"Hour": counted + 1},
            {"Hour": counted},
            {"Hour": wall.hour},
            {
                "HE": [
                    f"{hour + 1:02}{'X' * again}"
                    for hour, again in zip(wall.hour, repeated.tolist(), strict=True)
                ]
            },
            {"Hour Ending": [f"{hour + 1:02}:00" for hour in wall.hour]},
        ]
        forms += [{"Date": wall.strftime(date), **hour} for hour in hours * 2]
    return pick.choice(forms), {"day_first": DATES[date]}


def number_columns(pick, known, ends, mark):
    price, load, temperature = (pick.choice(list(names)) for names in (PRICES, LOADS, TEMPERATURES))
    hours = ((ends - known.index) / pd.Timedelta(hours=1)).to_numpy()
    scale, shift = TEMPERATURES[temperature]
    columns = {
        price: known.da_price * PRICES[price],
        load: known.load * (LOADS[load] or hours),
        temperature: known.temperature * scale + shift,
    }
    marks = str.maketrans({".": mark, ",": pick.choice(["", "", " ", "." if mark == "," else ","])})
    return {
        name: [f"{round(x, 8):,.12g}".translate(marks) for x in values] for name, values in columns.items()
    }


def saved(pick, columns):
    """The bytes of a file with these columns, untidy in some of the usual ways."""
    names = pick.sample(list(columns), len(columns)) if pick.random() < 0.3 else list(columns)
    case, pad = pick.choice([str, str.upper, str.lower]), pick.choice(["", "", " "])
    rows = [
        [f"{pad}{cell}{pad}" for cell in row] for row in zip(*(columns[name] for name in names), strict=True)
    ]
    order = pick.choice(["forward"] * 4 + ["backward", "shuffled"])
    rows = {"forward": rows, "backward": rows[::-1], "shuffled": pick.sample(rows, len(rows))}[order]
    if pick.random() < 0.3:
        rows.insert(pick.randrange(len(rows)), pick.choice([[], [""] * len(names)]))
    title = pick.choice([[], [["Prices and load"], ["Exported", "2025-01-31"], []]])
    footer = pick.choice([[], [[], ["Source: made up"]], [["Total", *["99"] * (len(names) - 1)]]])
    if footer and footer[0] and names != list(columns):
        footer = []
    text = io.StringIO()
    quoting = pick.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(
        text, delimiter=pick.choice(",;\t"), lineterminator=pick.choice(["\n", "\r\n"]), quoting=quoting
    )
    writer.writerows([*title, [case(pad + name) for name in names], *rows, *footer])
    content = text.getvalue().encode(pick.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("export.csv", content)
    return pick.choice([content, content, gzip.compress(content), packed.getvalue()])


def round_trip(seed, write):
    """Whether the file was read. It may be refused only for a cause that it really has."""
    pick = random.Random(seed)
    zone, mark = pick.choice(list(STARTS)), pick.choice(".,")
    known, ends = known_series(pick, zone)
    times, answers = time_columns(pick, known.index, ends)
    file = write(saved(pick, times | number_columns(pick, known, ends, mark)))
    helped = pick.random() < 0.7
    try:
        data = read(file, timezone=zone, **({"decimal": mark, **answers} if helped else {}))
    except InputError as error:
        assert any(cause in str(error) for cause in (CAUSES[-1:] if helped else CAUSES)), f"{seed}: {error}"
        return False
    each_minute = known.reindex(pd.date_range(known.index[0], ends[-1], freq="min", inclusive="left")).ffill()
    assert data.table.index[0] == known.index[0], seed
    expected = each_minute.to_numpy().reshape(-1, 60, 3).mean(axis=1)
    if noted(data, "order of rows tells"):
        missing = data.table[list(known)].isna().to_numpy()
        assert 2 <= missing.any(axis=1).sum() <= 3, seed
        expected[missing] = np.nan
    np.testing.assert_allclose(data.table[list(known)], expected, atol=1e-6, err_msg=str(seed))
    return True


@pytest.mark.parametrize("first_seed", range(0, 120, 40))
def test_a_known_series_reads_back(write, first_seed):
    assert sum(round_trip(seed, write) for seed in range(first_seed, first_seed + 40)) >= 30
