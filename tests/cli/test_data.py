import subprocess
import sys

import pytest

from support.market_files import hourly
from twosettle.cli.main import main


@pytest.fixture
def data(capsys, tmp_path):
    def call(content, *options):
        (tmp_path / "in.csv").write_text(content, encoding="utf-8")
        with pytest.raises(SystemExit) as stopped:
            main(["data", str(tmp_path / "in.csv"), *options])
        return stopped.value.code, *capsys.readouterr()

    return call


def test_the_table_goes_to_stdout_and_reads_back_and_notes_go_to_stderr(data):
    content = "Wann;Börse;Luft\n01/02/2024 01:00;1.234;50\n01/02/2024 02:00;;41\n"
    columns = ["--column", "time=Wann", "--column", "da_price=Börse", "--column", "temperature=Luft"]
    times = ["--timezone", "europe/berlin", "--day-first", "--stamps", "end"]
    status, out, err = data(content, *columns, *times, "--decimal", ",", "--unit", "temperature=F")
    assert status == 0
    assert out.splitlines() == [
        "time,da_price,rt_price,da_load,load,temperature,wind,solar",
        "2024-01-31T23:00:00Z,1234,,,,10,,",
        "2024-02-01T00:00:00Z,,,,,5,,",
    ]
    assert "converted from °F" in err
    assert data(out)[1] == out


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", [], "is empty"),
        ("<html><body>Sign in</body></html>", [], "web page"),
        (hourly(), ["--column", "da_price"], "needs a name and a value"),
        (hourly(), ["--timezone", "Mars/Olympus"], "unknown time zone"),
        (hourly(), ["--step-minutes", "7"], "5, 15, 30, 60"),
    ],
)
def test_bad_input_gets_status_2_and_one_line(data, content, options, cause):
    status, out, err = data(content, *options)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert cause in err


def test_the_settings_and_the_command_load_without_pandas():
    code = (
        "import sys, twosettle.cli.commands.data, twosettle.scenarios.text; sys.exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
