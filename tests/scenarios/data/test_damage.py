"""Whatever is done to a valid file, the reader gives a result or an `InputError`."""

import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.damage import damaged_bytes, damaged_file, damaged_text, result_or_refusal
from support.market_files import hourly, read

HOURS = ",".join(map(str, range(1, 25)))
TEXTS = [
    hourly("time,da_price,load (MWh),temp", ["1.5,20,3", "2.5,,4", "0,40,5"]),
    "Prices in EUR/MWh, CET\nDate;HE;Zone;Price\n27.10.2024;1;A;1,5\n27.10.2024;2;A;2\n27.10.2024;3A;A;3\n",
    "Date,Hr_End,DA_Demand,DA_LMP,RT_LMP\n11/3/2013,1,10,3,4\n11/3/2013,2,20,6,8\n11/3/2013,3,10,3,4\n",
    f"Day Ahead LMPs\n07/16/2024\nNode,Type,Value,{HOURS}\nA,Hub,LMP,{HOURS}\n",
    "MTU (UTC),Production Type,Generation (MW)\n01/01/2024 00:00 - 01/01/2024 01:00,Solar,1\n"
    "01/01/2024 00:00 - 01/01/2024 01:00,Wind Onshore,2\n",
    "LOCATION,A,-,B,C,1,52.3,4.7,1.0,-2\nDATA PERIODS,1\n"
    + "".join(f"1995,1,15,{hour},60,?,4.5,1,2,3,4,5,6,7\n" for hour in (1, 2, 3)),
    "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n1,2,3,0,GMT,GMT\n\n"
    "time,temperature_2m (°C)\n1705276800,1.5\n1705280400,2.5\n",
    "MARGINALPDBC;\n2024;01;15;1;6.50;7.50;\n2024;01;15;2;6.50;7.50;\n*\n",
]
OPTIONS = [
    {},
    {},
    {},
    {"hold": True},
    {"across": True},
    {"header": 2},
    {"header": "none", "columns": {"load": "2"}},
]


def containers():
    archive, workbook, book = io.BytesIO(), io.BytesIO(), openpyxl.Workbook()
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr(zipfile.ZipInfo("a.csv"), TEXTS[0], zipfile.ZIP_DEFLATED)
    for line in TEXTS[0].splitlines():
        book.active.append(line.split(","))
    book.save(workbook)
    frame = pd.read_csv(io.StringIO(TEXTS[0]), parse_dates=["time"])
    text = TEXTS[0].encode()
    return [
        archive.getvalue(),
        workbook.getvalue(),
        gzip.compress(text, mtime=0),
        frame.to_parquet(),
        frame.to_html().encode(),
    ]


@pytest.mark.parametrize("text", TEXTS)
def test_the_files_are_valid_before_the_damage(write, text):
    assert len(read(write(text)).table) > 0


@settings(max_examples=2 * settings().max_examples)
@given(content=st.sampled_from(TEXTS).flatmap(damaged_file), options=st.sampled_from(OPTIONS))
def test_damaged_text(write, content, options):
    result_or_refusal(read, write(content), timezone="Europe/Berlin", **options)


@given(pair=st.sampled_from(TEXTS).flatmap(lambda text: st.tuples(damaged_text(text), st.just(text))))
def test_damaged_text_beside_other_files(write, pair):
    result_or_refusal(read, write(pair[0], "a.csv"), write(pair[1], "b.csv"), write(hourly("time,solar")))


@given(content=st.sampled_from(containers()).flatmap(damaged_bytes))
def test_damaged_containers(write, content):
    result_or_refusal(read, write(content))
