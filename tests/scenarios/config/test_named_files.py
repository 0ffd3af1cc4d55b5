"""A key whose type has a reader takes a file, wherever the key is set."""

import json

import pytest

from support.toys import PriceList
from twosettle.agents.billing.rate import Rate
from twosettle.market.errors import InputError
from twosettle.scenarios import load


class Rated(PriceList):
    rate: Rate | None = None


def write_rate(path, tax):
    path.write_text(f'covers = "all"\ntax = {tax}\n[charges.energy]\nper = "kwh"\nprice = 0.1\n')


def rate_of(scenario):
    return scenario.settings.agents["shop"].rate


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "inner").mkdir()
    write_rate(tmp_path / "inner" / "r.toml", 0.01)
    write_rate(tmp_path / "r.toml", 0.02)
    (tmp_path / "inner" / "s.toml").write_text(
        f'agents.shop = {{kind = "{__name__}:Rated", rate = "r.toml"}}'
    )
    return tmp_path


@pytest.mark.parametrize(
    ("line", "tax"),
    [("", 0.01), ('rate = "r.toml"', 0.02), ('rate.file = "r.toml"', 0.02), ("rate.tax = 0.5", 0.5)],
)
def test_a_path_is_from_the_folder_of_the_file_that_names_it(folder, line, tax):
    (folder / "top.toml").write_text(f'base = "inner/s.toml"\n[agents.shop]\n{line}')
    assert rate_of(load(folder / "top.toml")).tax == tax


def test_a_path_that_is_set_is_from_the_working_folder_and_may_be_reached_into(folder, monkeypatch):
    monkeypatch.chdir(folder)
    scenario = load("inner/s.toml", {"agents.shop.rate": "r.toml", "agents.shop.rate.minimum": 7})
    (folder / "r.toml").unlink()
    rate = rate_of(scenario.with_values({"seed": 1}))
    assert (rate.tax, rate.minimum) == (0.02, 7)
    with pytest.raises(InputError, match=r"agents\.shop\.rate.*r\.toml"):
        scenario.with_values({"agents.shop.rate": "r.toml"})


def test_one_rate_of_several_is_taken_by_name(folder):
    hours = [[0] * 24] * 12
    schedules = {"energyweekdayschedule": hours, "energyweekendschedule": hours}
    records = [
        {"label": label, "energyratestructure": [[{"rate": 0.1}]], **schedules} for label in ("one", "two")
    ]
    (folder / "u.json").write_text(json.dumps(records))
    scenario, file = load(folder / "inner" / "s.toml"), str(folder / "u.json")
    chosen = {"file": file, "name": "two", "export": "net_billing"}
    rate = rate_of(scenario.with_values({"agents.shop.rate": chosen}))
    assert (rate.name, rate.export.rule) == ("two", "net_billing")
    with pytest.raises(InputError, match=r"name.*one"):
        scenario.with_values({"agents.shop.rate": file})
