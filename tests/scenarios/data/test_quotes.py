import datetime as dt
import hashlib

import openpyxl
import pytest
from hypothesis import given

from support.damage import damaged_file, result_or_refusal
from twosettle.analysis import compare
from twosettle.market.errors import InputError
from twosettle.scenarios import load
from twosettle.scenarios.data.quotes import read_quotes

LONG = "month,period,price\n2025-07,peak,1051.5\n2025-07,off_peak,-3\n2025-08,peak,47.25\n"
QUOTES = [("2025-07", "peak", 1051.5), ("2025-07", "off_peak", -3), ("2025-08", "peak", 47.25)]
OPTIONS = "month,period,kind,side,price,strike,premium\nJul,all,strip,sell,40,,\n2025-07,peak,call,,,60,2.5\n"


def read(tmp_path, content):
    (tmp_path / "q.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_quotes(tmp_path / "q.csv").rows


def strips(rows):
    return [(row.month, row.period, pytest.approx(row.price)) for row in rows]


@pytest.mark.parametrize(
    "content",
    [
        LONG,
        LONG.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        'Broker, 2025\n\nMonth,Period,Price ($/MWh),Note\nJul-25,On-Peak,"$1,051.50",a\n'
        "Jul-25,Off peak,($3.00)\n,,,\n"
        "Aug-25,5x16,$47.25,\n",
        "Month;Peak;Off-peak\n01.07.2025;1.051,50 €;-3,00 €\n01.08.2025;47,25 €;\n".encode("cp1252"),
        "month,peak (c/kWh),off_peak (c/kWh)\n7/1/2025,105.15,-0.3\n8/1/2025,4.725,n/a\n",
        "year,month,peak,off_peak\n2025,7,1051.5,-3\n2025,August,47.25,\n",
        "month,period,price\n07/2025,peak,1051.5\n2025M07,off_peak,-3\n2025-Aug,peak,47.25",
    ],
)
def test_a_table_is_read_however_it_was_saved(tmp_path, content):
    assert strips(read(tmp_path, content)) == QUOTES


def test_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About these quotes"])
    sheet = book.create_sheet()
    sheet.append(["Month", "Period", "Price"])
    for month, period, price in QUOTES:
        sheet.append([dt.date.fromisoformat(f"{month}-01"), period, price])
    book.save(tmp_path / "q.xlsx")
    assert strips(read_quotes(tmp_path / "q.xlsx").rows) == QUOTES


def test_options_and_sold_strips_are_read(tmp_path):
    assert [(row.month, row.product, row.terms) for row in read(tmp_path, OPTIONS)] == [
        ("07", ("all", "sell"), {"price": 40}),
        ("2025-07", ("peak", "call"), {"strike": 60, "premium": 2.5}),
    ]


@pytest.mark.parametrize(
    ("content", "named"),
    [
        *(
            (LONG.replace("2025-08", month), f"line 4.*'{month}'")
            for month in ("2025-13", "2025-08-15", "2025.1", "45870")
        ),
        (LONG.replace("off_peak", "night"), "line 3.*'night'.*off_peak"),
        (LONG.replace("47.25", "47,25"), "line 4"),
        (LONG.replace("47.25", "soon"), "line 4.*'soon'"),
        (LONG.replace("47.25", ""), "line 4.*price"),
        (LONG.replace("08", "07"), "2025-07.*peak"),
        (LONG.replace("price", "price (USD/MMBtu)"), "MMBtu"),
        ("month;period;price\n2025-07;peak;6.150\n", "line 2.*'6.150'"),
        ("year,month,peak\n2025,7,40\n,8,41\n", "line 3"),
        ("month,price\n2025-07,40\n", "period"),
        ("time,da_price\n2025-07-01,40\n", "month,period,price"),
        (OPTIONS.replace("2.5", "-1"), "line 3.*premium"),
    ],
)
def test_a_bad_table_is_refused_by_its_line_and_value(tmp_path, content, named):
    with pytest.raises(InputError, match=rf"q\.csv.*{named}"):
        read(tmp_path, content)


@given(content=damaged_file(LONG) | damaged_file(OPTIONS))
def test_a_damaged_file_is_read_or_refused(tmp_path, content):
    rows = result_or_refusal(read, tmp_path, content)
    assert rows is None or all(row.terms for row in rows)


def test_a_scenarios_file_of_quotes_reaches_its_comparisons_and_its_stored_run(tmp_path):
    text = b"month,peak,off_peak\n2025-07,51.5,33\n"
    (tmp_path / "q.csv").write_bytes(text)
    (tmp_path / "s.toml").write_text(
        "time = {start = 2025-07-01, end = 2025-07-02}\n"
        'agents.lse = {kind = "lse", quotes = "q.csv", policy = "hedge_ratio"}'
    )
    scenario = load(tmp_path / "s.toml")
    (tmp_path / "q.csv").unlink()
    assert scenario.settings.agents["lse"].input_hashes() == {"q.csv": hashlib.sha256(text).hexdigest()}
    results = scenario.run()
    assert set(results.tables["contracts"].query("kind == 'strip'")["price"]) == {51.5, 33}
    results.save(tmp_path / "run")
    assert hashlib.sha256(text).hexdigest() in (tmp_path / "run" / "scenario.toml").read_text()
    assert load(tmp_path / "run").run().metrics == results.metrics
    (tmp_path / "q.csv").write_bytes(text)
    (tmp_path / "high.csv").write_bytes(text.replace(b"51.5", b"151.5"))
    files = [str(tmp_path / name) for name in ("q.csv", "high.csv")]
    table = compare(scenario, {"agents.lse.quotes": files}, seeds=1, jobs=1).runs
    same, high = table["lse.profit"]
    assert high < same == pytest.approx(results.metrics["lse.profit"])
