import json

import pytest

from twosettle.cli.commands.clear import command
from twosettle.market.errors import InputError

CASE = """function mpc = three  % it's made up
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0  0 0 0 1 1 0 230 1 1.1 0.9;
  2 1 80 0 0 0 1 1 0 230 1 1.1 0.9;
  7 1 10 0 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
  1 0 0 0 0 1 100 1 200 0;
  2 0 0 0 0 1 100 1 100 0;
];
mpc.branch = [
  1 2 0 0.1 0 50 0 0 0 0 1;
  2 7 0 0.2 0 0  0 0 0 0 1;
];
mpc.gencost = [
  2 0 0 2 20 0;
  2 0 0 2 70 5;
];
"""
ANSWER = {
    "cost": 50 * 20 + 40 * 70 + 5,
    "prices": {"1": 20, "2": 70, "7": 70},
    "flows": {"1-2": 50, "2-7": 10},
}
CUT_OFF = ("0  0 0 0 0 1;", "0  0 0 0 0 0;")


@pytest.fixture
def clear(tmp_path, capsys):
    def run(*changes, encoding="utf-8"):
        text = CASE
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "three.m").write_bytes(text.encode(encoding))
        command(tmp_path / "three.m")
        printed = capsys.readouterr()
        return json.loads(printed.out), printed.err

    return run


@pytest.mark.parametrize(
    "change",
    [
        ("", ""),
        ("\n", "\r\n"),
        (";\n", "\n"),
        ("0;\n  2 0 0 2", "0; 2, 0, 0, 2,"),
        ("230 1", "230 ... volts; [kV]\n 1"),
        ("0.1 0 50", "1E-1 0 +5.d1"),
        ("200 0", "Inf 0"),
        ("mpc", "grid"),
        ("2 0 0 2 20 0", "1 0 0 2 10 200 30 600"),
        ("2 0 0 2 20 0", "2 0 0 4 0 0 20 0"),
        ("70 5;", "70 5; 2 0 0 1 9; 2 0 0 1 9"),
        ("mpc.gen =", "%{\nmpc.bus = [];\n%}\nmpc.bus_name = {'a % }'; 'O''Hare'};\nmpc.gen ="),
        ("5;\n];\n", "5;\n];\nend"),
    ],
)
def test_each_way_to_write_a_case_gives_the_same_answer(clear, change):
    assert clear(change) == clear(change, encoding="utf-16") == (ANSWER, "")


def test_islands_are_priced_apart(clear):
    answer, _ = clear(("50 0 0 0 0 1", "50 0 0 0 0 0"), ("1 3 0 ", "1 3 30"))
    assert answer == {"cost": 30 * 20 + 90 * 70 + 5, "prices": ANSWER["prices"], "flows": {"2-7": 10}}


@pytest.mark.parametrize("changes", [[("7 1 10", "7 4 10")], [("7 1 10", "7 1 0"), CUT_OFF]])
def test_a_bus_without_a_price_is_left_out_and_named(clear, changes):
    answer, notes = clear(*changes)
    assert answer["prices"] == {"1": 20, "2": 70}
    assert "bus 7" in notes


def test_a_cost_that_dips_by_rounding_is_levelled_with_a_note(clear):
    answer, notes = clear(("2 0 0 2 20 0", "1 0 0 4 0 0 3.33333 66.66667 6.66667 133.33333 60 1200"))
    assert answer["cost"] == pytest.approx(ANSWER["cost"])
    assert answer["prices"] == pytest.approx(ANSWER["prices"])
    assert "generator 1" in notes


def test_dc_lines_are_not_dropped_silently(clear):
    assert "mpc.dcline" in clear(("mpc.gen =", "mpc.dcline = [1 2 1];\nmpc.gen ="))[1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (CUT_OFF, "bus 7 .* 10 MW .* 0 MW"),
        (("2 1 80", "2 1 400"), "410 MW .* 300 MW"),
        (("0.2 0 0 ", "0.2 0 4 "), "6 MW .* bus 7"),
        (("200 0", "200 95"), "95 MW .* Pmin"),
        (("2 7 0", "2 8 0"), "line 15, mpc.branch: .*bus 8"),
        (("  2 0 0 0 0 1", "  5 0 0 0 0 1"), "line 11, mpc.gen: .*bus 5"),
        (("7 1 10", "2 1 10"), "line 7, mpc.bus: .*bus 2"),
        (("2 1 80", "2 1 NaN"), "line 6, mpc.bus: column 3"),
        (("2 1 80", "2 1 1e300"), "line 6, mpc.bus: column 3"),
        (("2 1 80", "2 1 8O"), "line 6, mpc.bus: '8O'"),
        (("2 1 80", "2 1 80,5"), "line 6, mpc.bus: .*14"),
        (("0 0.1 0", "0 0 0"), "line 14, mpc.branch: .*1-2 .*reactance"),
        (("0 0.1 0", "0 1e-320 0"), "line 14, mpc.branch: .*1-2 .*reactance"),
        (("0 0 0 1;", "0 0 0 1 NaN 30;"), "line 14, mpc.branch: .*1-2 .*nan"),
        (("1 100 0", "1 100 120"), "generator 2 .*Pmin 120 .*Pmax 100"),
        (("2 0 0 2 20 0", "2 0 0 4 1 0 20 0"), "line 18, mpc.gencost: generator 1"),
        (("2 0 0 2 20 0", "1 0 0 3 0 0 10 300 20 400"), "line 18, .*convex.* 30 .* 10 .* 10 MW"),
        (("2 0 0 2 20 0", "2 0 0 3 20 0"), "line 18, mpc.gencost: generator 1.* 3 "),
        (("  2 0 0 2 70 5;\n", ""), "mpc.gencost: .*1 .* 2 "),
        (("mpc.gencost", "mpc.other"), "mpc.gencost"),
        (("70 5;\n];\n", "7"), "line 17: mpc.gencost .*']'"),
        (("= 100;", "= 50 * 2;"), r"line 3: .*50 \* 2"),
        (("5;\n];\n", "5;\n];\nmpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;"), "line 21: .*1e3"),
        (("mpc.version", "disp('hello');\nmpc.version"), "line 2: .*disp"),
    ],
)
def test_a_case_that_is_broken_or_cannot_be_served_says_where(clear, change, message):
    with pytest.raises(InputError, match=r"three\.m.*" + message):
        clear(change)
