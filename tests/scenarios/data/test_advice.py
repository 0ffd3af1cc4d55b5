"""Every piece of advice is followed as it is written, on the command line and from Python."""

# ruff: noqa: E501  (a case to a line)

import io
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from support.market_files import read
from twosettle.cli.main import main
from twosettle.market.errors import InputError

Z0, Z1 = "2024-01-15T00:00Z", "2024-01-15T01:00Z"
NYISO = ["Time Stamp,Name,PTID,LBMP ($/MWHr)", "01/15/2024 00:00,A,1,5"]
LATE = [
    "time,load",
    *(f"{t:%Y-%m-%d %H:%M},5" for t in pd.date_range("2024-01-15 01:00", periods=24, freq="h")),
]
FLAG = r"""'[^' ]+::[^']*'|[^\s']+::(?:[^\s;,]|(?<==),)+|--(?:day|month)-first|--\w+ (?:'[^']*'|[.,](?!\S)|[^\s;,]+)"""
ARGUMENT = r"\b(?:options|columns|units|rows)=\{.*?\}+|\b(?:timezone|stamps|decimal|day_first|hold|header)=(?:'[^']*'|\w+)"

# A file, the time zone given, what the user puts for words in capitals, and the first value by each advice.
CASES = {
    "time zone": (["time,load", "2024-01-15 00:00,5"], None, {}, [5, 5]),
    "order of dates": (["time,load", "01/02/2024 00:00,5"], "UTC", {}, [5, 5]),
    "stamps": (LATE, "Europe/Berlin", {}, [5, 5]),
    "decimal": (["time;load", f"{Z0};1.234"], "UTC", {}, [1.234, 1234]),
    "unknown column": (["time,Börse", f"{Z0},5"], "UTC", {"HEADER": "Börse"}, [5]),
    "rival columns": (["time,spot price,DA LMP", f"{Z0},5,6"], "UTC", {}, [5]),
    "rival times": (["date,time,load", f"{Z1},2024-01-15T02:00Z,5"], "UTC", {}, [5]),
    "unit": (["time,price_kwh", f"{Z0},5"], "UTC", {}, [5000]),
    "fahrenheit": (["time,temp", f"{Z0},77"], "UTC", {}, [25]),
    "kelvin": (["time,temp", f"{Z0},283.15"], "UTC", {}, [10]),
    "market": (NYISO, None, {}, [5, 5]),
    "intraday": (["Intraday auction 1", "time,price", f"{Z0},5"], "UTC", {}, [5, 5]),
    "forecast": (["Wind forecast", "time,wind", f"{Z0},5"], "UTC", {}, [5]),
    "one direction": (["time,up_price", f"{Z0},5"], "UTC", {"HEADER": "up_price"}, [5]),
    "skipped hour": (["time,load", "2024-03-10 01:00,5", "2024-03-10 02:00,6"], "America/New_York", {}, [5, 5]),
    "repeated hour": (["time,load", *(f"2024-11-03 0{h}:00,{5 + n}" for n, h in enumerate("0112"))], "UTC", {"ZONE": "America/Chicago"}, [5]),
    "hours apart": (["date,slot,load", "2024-01-15,0,5", "2024-01-16,0,6"], "UTC", {"HEADER": "slot"}, [5, 5]),
    "two kinds of row": (["time,run,load", f"{Z0},a,4", f"{Z0},b,5"], "UTC", {"HEADER": "run", "CELL": "b"}, [5]),
    "stamp and hour": (["date,hour,load", *["2024-01-15 00:00,0,5"] * 200, "2024-01-15 01:00,1,6"], "UTC", {}, [5]),
}  # fmt: skip


def advice_in(message, pattern, words):
    found = re.findall(pattern, message.partition("; ")[2])
    return [re.sub("HEADER|CELL|ZONE", lambda word: words[word[0]], advice) for advice in found]


@pytest.fixture
def command(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main(["data", *arguments])
        return stopped.value.code, *capsys.readouterr()

    return run


@pytest.fixture(params=[[], ["other.csv"]], ids=["alone", "with another"])
def files(request, write, monkeypatch):
    monkeypatch.chdir(write(["time,solar", f"{Z0},1"], "other.csv").parent)
    return ["data.csv", *request.param]


@pytest.mark.parametrize("case", CASES)
def test_advice_on_the_command_line(write, command, files, case):
    lines, zone, words, values = CASES[case]
    write(lines)
    given = [*files, *(["--timezone", zone] if zone else [])]
    status, _, message = command(*given)
    assert status == 2
    for advice, value in zip(advice_in(message, FLAG, words), values, strict=True):
        status, table, notes = command(*given, *shlex.split(advice))
        assert status == 0, notes
        assert pd.read_csv(io.StringIO(table), index_col=0).stack().dropna().drop(
            "solar", level=1, errors="ignore"
        ).iloc[0] == pytest.approx(value)


@pytest.mark.parametrize("case", CASES)
def test_advice_from_python(write, files, case):
    lines, zone, words, values = CASES[case]
    write(lines)
    with pytest.raises(InputError) as refusal:
        read(*files, timezone=zone)
    assert "--" not in str(refusal.value)
    for advice, value in zip(advice_in(str(refusal.value), ARGUMENT, words), values, strict=True):
        data = read(*files, **{"timezone": zone} | eval(f"dict({advice})"))
        assert data.table.iloc[:, 0].dropna().iloc[0] == pytest.approx(value)


def test_a_file_without_a_header_is_read_in_two_steps(write, command, files):
    write([f"{Z0},5", f"{Z1},6"])
    (first,) = advice_in("; " + command(*files)[2], FLAG, {})
    (second,) = advice_in(command(*files, first)[2], FLAG, {"HEADER": "2"})
    assert (
        command(*files, first, *shlex.split(second))[1].splitlines()[1].startswith("2024-01-15T00:00:00Z,5,")
    )


@pytest.mark.parametrize(
    ("lines", "note", "row"),
    [
        (
            ["time,da_price", *(f"2024-01-15T0{h}:00Z,{h}" for h in (0, 1, 2, 3, 5))],
            "repeats",
            "T04:00:00Z,3,",
        ),
        (["Times in UTC", "time,da_price", "2024-01-15 09:00,5"], "not read in", "T08:00:00Z,5,"),
        (["time,da_price", "2024-01-15 09:00,5"], "starts of", "T07:00:00Z,5,"),
        (["Load forecast", "time,load", f"{Z0},5"], "a forecast", "T00:00:00Z,,,,5,"),
    ],
)
def test_advice_in_notes(write, command, files, lines, note, row):
    write(lines)
    given = [*files, "--timezone", "Europe/Berlin"]
    _, before, notes = command(*given)
    (advice,) = advice_in(next(n for n in notes.splitlines() if note in n and n.startswith("data")), FLAG, {})
    assert row not in before
    assert row in command(*given, *shlex.split(advice))[1]


def test_options_follow_a_files_name(write, command, files):
    Path("data.csv").write_text("x;2024-01-15 02:00;50\n")
    own = "data.csv::header=none::timezone=UTC::stamps=end::columns.temperature=3::units.temperature=F"
    assert "2024-01-15T01:00:00Z,,,,,10,," in command(own, *files[1:])[1]
    assert command("data.csv::timezon=UTC")[0] == command("data.csv::hold")[0] == 2
