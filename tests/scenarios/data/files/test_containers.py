import datetime as dt
import gzip
import io
import os
import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

from support.market_files import assert_series, hourly, noted, read, refused
from twosettle.scenarios.data.files import containers

PRICES = [1.234, 20.5, 30.0]
FRAME = pd.DataFrame({"da_price": PRICES}, pd.date_range("2024-01-15", periods=3, freq="h", tz="UTC"))
ROWS = [
    ["Made up"],
    [],
    ["Time (UTC)", "da_price"],
    *([dt.datetime(2024, 1, 15, h), p] for h, p in enumerate(PRICES)),
]
TEXT = hourly(values=PRICES).encode()


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def xlsx(sheets, stray=None):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if stray:
            sheet[stray] = 1
    book.save(saved)
    return saved.getvalue()


def xls():
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet, as_time = book.add_sheet("Prices"), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for line, row in enumerate(ROWS):
        for column, cell in enumerate(row):
            sheet.write(line, column, cell, *[as_time] * isinstance(cell, dt.datetime))
    book.save(saved)
    return saved.getvalue()


CONTAINERS = {
    "gzip": lambda: gzip.compress(TEXT),
    "zip": lambda: zipped({"a/p.csv": TEXT, "README": "Some words.", "__MACOSX/a/._p.csv": b"\0\5"}),
    "nested": lambda: zipped({"inner.zip": zipped({"p.gz": gzip.compress(TEXT)})}),
    "xlsx": lambda: xlsx({"Notes": [["Some words."]], "Prices": ROWS}),
    "xls": xls,
    "parquet": FRAME.to_parquet,
    "html": lambda: (
        FRAME.rename_axis("time").reset_index().to_html(index=False, float_format="%.4f").encode()
    ),
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_containers_are_told_by_content(write, kind):
    assert_series(read(write(CONTAINERS[kind](), "misnamed.csv")), "da_price", "2024-01-15", PRICES)


@pytest.mark.parametrize("kind", CONTAINERS)
@pytest.mark.parametrize("share", [0.3, 0.8])
def test_a_container_cut_short_is_refused(write, kind, share):
    content = CONTAINERS[kind]()
    with refused("cut.csv", "download"):
        read(write(content[: int(share * len(content))], "cut.csv"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (bytes(range(256)) * 20, "binary"),
        (b"<!DOCTYPE html><html><body><table><tr><td>Please sign in</td></tr></table></html>", "web page"),
        (b'{"error": "quota"}', "JSON"),
        (b"%PDF-1.7\n", "PDF"),
        (b"time,da_price\n", "no rows"),
        (b"2024-01-15T00:00Z,1\n2024-01-15T01:00Z,2\n", "no header"),
        (TEXT + b"2024-01-1", "line 5:"),
        (TEXT + b'"2024-01-15T03:00Z","4', "line 5:"),
        (hourly(values=["10.25"] * 24).encode()[:-2], "'10.2'"),
        (TEXT + b"2024-01-15T03:00Z,4,5\n", "line 5:"),
        (hourly(values=["1,5", "2,5"]).encode(), "line 2:"),
    ],
)
def test_a_file_that_is_no_whole_table_gets_one_clear_line(write, content, cause):
    with refused("data.csv", cause):
        read(write(content))


def test_a_folder_may_hold_other_files_but_not_only_those(write):
    readme = write("Some words.", "in/README")
    with refused("README", "no header"):
        read(readme.parent)
    write(TEXT, "in/prices.csv")
    assert noted(read(readme.parent), "(README) has no header")


def test_sheets_are_parts_of_one_series_unless_they_overlap(write):
    assert_series(
        read(write(xlsx({"A": ROWS[:4], "B": ROWS[2:3] + ROWS[4:]}))), "da_price", "2024-01-15", PRICES
    )
    zones = write(xlsx({"North": ROWS, "South": [ROWS[2], [ROWS[3][0], 7]]}))
    with refused("sheet North", "sheet South", "zone"):
        read(zones)
    assert_series(read(zones, zone="south"), "da_price", "2024-01-15", [7])


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"p.csv": content})])
def test_an_archive_that_unpacks_to_too_much_is_refused(write, monkeypatch, pack):
    monkeypatch.setattr(containers, "ALWAYS_UNPACKED_BYTES", 2**20)
    with refused("unpacks to more than the limit"):
        read(write(pack(b"0" * 2**21)))


def test_a_gigabyte_in_a_small_zip_is_refused_by_its_directory_alone(write):
    content = bytearray(zipped({"p.csv": TEXT, "padding": os.urandom(6_500_000)}))
    at = content.rindex(b"PK\x01\x02") + 24
    content[at : at + 4] = (2**30).to_bytes(4, "little")
    with refused("unpacks to more than the limit"):
        read(write(bytes(content)))


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: zipped({"p.csv": content})])
def test_a_table_that_cannot_fit_in_memory_is_refused(write, monkeypatch, pack):
    monkeypatch.setattr(containers, "memory_limit", lambda: 10 * 2**20)
    with refused("1 MB", "10 MB of memory"):
        read(write(pack(TEXT * 2**14)))


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not hold a process to its limit")
def test_under_a_cap_a_large_file_gets_status_2(write):
    file = write(TEXT)
    with file.open("r+b") as stream:
        stream.truncate(2**29)  # takes no room on the disk
    code = "import resource; resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32)); "
    code += "from twosettle.cli.main import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", code, "data", file], capture_output=True, text=True, check=False
    )
    assert (done.returncode, "memory" in done.stderr) == (2, True)


def test_a_date_merged_over_its_hours_and_the_time_24_00(write):
    rows = [
        ["date", "hour ending", "load"],
        [dt.date(2024, 1, 15), dt.time(23), 1],
        [None, dt.datetime(1900, 1, 1), 2],
    ]
    data = read(write(xlsx({"A": [*rows, [dt.date(2024, 1, 16), dt.time(1), 3]]})), timezone="UTC")
    assert_series(data, "load", "2024-01-15 22:00", [1, 2, 3])


def test_a_sheet_with_a_stray_cell_far_away_is_refused(write):
    with refused("XFD1000000", "limit"):
        read(write(xlsx({"Prices": ROWS}, stray="XFD1000000")))


def test_a_dataframe_brings_its_time_zone_and_joins_files(write):
    data = read(write(hourly("time,load")), frame=FRAME.tz_convert("America/Chicago"))
    assert_series(data, "da_price", "2024-01-15", PRICES)
    assert (data.timezone, list(data.table)) == ("America/Chicago", ["da_price", "load"])
    pd.testing.assert_frame_equal(read(frame=data.table).table, data.table)
    assert read(frame=FRAME).hashes != read(frame=FRAME + 1).hashes


def test_notes_cannot_steer_a_terminal(write):
    notes = read(write(hourly("time,da_price,\x1b[2Jx", ["1,2"]))).notes
    assert any("[2Jx" in note for note in notes)
    assert all(note.isprintable() for note in notes)
