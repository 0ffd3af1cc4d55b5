import hashlib
import shutil
import subprocess
import sys
from importlib import invalidate_caches
from textwrap import dedent

import pandas as pd
import pytest
from pydantic import Field

from support.toys import homes, scenario
from twosettle.agents.retailer import Purchase, Tariff
from twosettle.cli.commands.list import command as list_command
from twosettle.market import InputError, Policy
from twosettle.market.settings import plugins
from twosettle.scenarios import Results, load

TARIFF = '''
from pydantic import Field
from twosettle.agents.retailer import Tariff

class Fixed(Tariff):
    """One price for ever."""

    price: float = Field({price}, ge=0)

    def prices(self, view):
        return self.price
'''
SCENARIO = """
time = {{ start = 2025-07-01, end = 2025-07-02 }}
agents.shop = {{ kind = "retailer", purchase = "expected_demand", tariff = {tariff} }}
agents.homes = {{ kind = "consumer", supplier = "shop", count = 20 }}
"""


@pytest.fixture(autouse=True)
def new_process(tmp_path, monkeypatch):
    """Forgets the test's modules, when called and at the end."""
    path = sys.path.copy()

    def forget():
        for name, module in list(sys.modules.items()):
            if str(vars(module).get("__file__")).startswith(str(tmp_path.resolve())):
                del sys.modules[name]
        plugins._imported.clear()
        sys.path[:] = path

    monkeypatch.chdir(tmp_path)
    yield forget
    forget()


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(dedent(text))
    invalidate_caches()
    return path


def study(folder, price=77, module="mine", tariff=None):
    write(folder / f"{module.replace('.', '/')}.py", TARIFF.format(price=price))
    return write(folder / "study.toml", SCENARIO.format(tariff=tariff or f'"{module}:Fixed"'))


def tariff_of(loaded):
    return loaded.settings.agents["shop"].tariff


def with_tariff(tariff):
    return scenario(
        {"shop": {"kind": "retailer", "tariff": tariff}, "homes": homes(count=20)}, end="2025-07-02"
    )


def register(site, package, entries, source):
    """What pip leaves behind for a package."""
    write(site / f"{package}.py", source)
    write(site / f"{package}-1.dist-info/METADATA", f"Metadata-Version: 2.1\nName: {package}\nVersion: 1\n")
    write(site / f"{package}-1.dist-info/entry_points.txt", f"[twosettle.plugins]\n{entries}\n")
    sys.path.append(str(site))


def test_a_module_beside_the_scenario_runs_and_the_run_folder_reruns(tmp_path, new_process, monkeypatch):
    first = load(study(tmp_path / "study")).run()
    assert first.metrics["shop.energy_price_per_mwh"] == pytest.approx(77)
    code = (tmp_path / "study/mine.py").resolve()
    assert first.summary["code_hashes"] == {str(code): hashlib.sha256(code.read_bytes()).hexdigest()}
    first.save(tmp_path / "runs/first")
    new_process()
    monkeypatch.chdir(tmp_path / "runs")
    pd.testing.assert_frame_equal(load("first").run().ledger, first.ledger)


def test_opening_a_run_folder_runs_no_code(tmp_path, new_process):
    load(study(tmp_path / "study")).run().save(tmp_path / "run")
    new_process()
    write(tmp_path / "study/mine.py", "raise SystemExit")
    assert Results.open(tmp_path / "run").metrics and "mine" not in sys.modules


@pytest.mark.parametrize("module", ["mine", "random", "agents", "package.mine"])
def test_two_studies_may_use_one_module_name_even_a_librarys(tmp_path, module):
    for folder, price in (("a", 11), ("b", 22), ("a", 11)):
        write(tmp_path / folder / "package/__init__.py", "")
        assert tariff_of(load(study(tmp_path / folder, price, module))).price == price
    assert hasattr(sys.modules["random"], "shuffle")


def test_a_module_imports_its_neighbours_and_is_the_one_that_python_imports(tmp_path):
    file = study(tmp_path / "study", price="__import__('numbers_of_mine').PRICE")
    write(file.parent / "numbers_of_mine.py", "PRICE = 5")
    tariff = tariff_of(load(file))
    assert tariff.price == 5 and type(tariff) is __import__("mine").Fixed


def test_a_package_that_exports_the_class_is_loaded_once(tmp_path, new_process):
    file = study(tmp_path / "study", module="package.mine")
    write(file.parent / "package/__init__.py", "from .mine import Fixed")
    tariff = tariff_of(load(file))
    assert type(tariff) is type(tariff_of(load(file, {"agents.shop.tariff": "package:Fixed"})))


def test_an_edited_file_is_read_again(tmp_path):
    assert [tariff_of(load(study(tmp_path, price))).price for price in (11, 22)] == [11, 22]


def test_a_value_set_later_finds_code_beside_the_scenario_then_in_the_working_folder(tmp_path):
    loaded = load(study(tmp_path / "study", 11, tariff='"flat"'))
    write(tmp_path / "mine.py", TARIFF.format(price=22))
    write(tmp_path / "other.py", TARIFF.format(price=33))
    for name, price in {"mine:Fixed": 11, "other:Fixed": 33, "other.py:Fixed": 33}.items():
        assert tariff_of(loaded.with_values({"agents.shop.tariff": name})).price == price


@pytest.mark.parametrize(
    ("tariff", "message"),
    [
        ('{ name = "mine:Fixed", prise = 1 }', r"shop.tariff.prise: .*'price'"),
        ('{ name = "mine:Fixed", price = -1 }', r"shop.tariff.price: .* 0.* -1"),
        ('{ name = "mine:Fixed", price = nan }', r"shop.tariff.price: .*nan"),
        ('"mine:Fixd"', r"'Fixd'.*'Fixed'"),
        ('"mine:Field"', r"Tariff"),
        ('"mine:Tariff"', r"`prices`"),
        ('"mine.Fixed"', r"module:Class"),
        ('"absent:Fixed"', r"'absent'"),
        ('"absent.py:Fixed"', r"absent.py"),
        ('"broken:Fixed"', r"ZeroDivisionError.*line 2"),
        ('"quits:Fixed"', r"SystemExit"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_key(tmp_path, tariff, message):
    write(tmp_path / "broken.py", "\n1 / 0")
    write(tmp_path / "quits.py", "raise SystemExit(0)")
    with pytest.raises(InputError, match=rf"study.toml: agents\..*{message}"):
        load(study(tmp_path, tariff=tariff))


class Level(Tariff):
    level: float = Field(50.0, ge=0)

    def prices(self, view):
        return self.level


def test_a_class_an_instance_and_a_table_are_all_taken_in_python():
    assert tariff_of(with_tariff(Level)) == Level()
    assert tariff_of(with_tariff({"name": Level, "level": 3})) == Level(level=3)
    changed = with_tariff(Level(level=3, margin=0.1)).with_values({"agents.shop.tariff.level": 4})
    assert tariff_of(changed) == Level(level=4, margin=0.1)


def test_parameters_with_no_name_go_to_the_default_policy():
    changed = with_tariff({"margin": 0.1}).with_values({"agents.shop.forecaster.days": 3})
    assert (tariff_of(changed).label(), tariff_of(changed).margin) == ("dynamic", 0.1)
    assert changed.settings.agents["shop"].forecaster.days == 3


def test_classes_that_could_not_be_run_or_written_down_are_refused_at_once():
    class Initialised(Level):
        def __init__(self, level):
            self.level = level

    class HoldsAFrame(Level):
        table: pd.DataFrame | None = None

    class HoldsAFunction(Level):
        rule: object = len

    class LosesItsNone(Level):
        limit: float | None = 5.0

    class OtherFamily(Purchase):
        def quantities(self, view):
            return 0

    for given, message in [
        (Initialised, "__init__"),
        (HoldsAFrame, "HoldsAFrame"),
        (HoldsAFunction, "TOML"),
        (LosesItsNone(limit=None), "tariff.limit: .*None"),
        (OtherFamily, "Tariff"),
        (OtherFamily(), "Tariff"),
        (lambda view: 1, "Tariff"),
    ]:
        with pytest.raises(InputError, match=message):
            with_tariff(given)


def test_a_policy_is_told_where_to_keep_its_state():
    with pytest.raises(AttributeError, match=r"view\.observation\.memory"):
        Policy().days_seen = 1


@pytest.mark.parametrize("guarded", [True, False])
def test_a_class_of_a_script_or_notebook_runs_and_reruns_if_the_script_can_be_imported(
    tmp_path, monkeypatch, guarded
):
    source = TARIFF.format(price=66) + guarded * '\nif __name__ == "__main__":\n    pass\n'
    main = type(sys)("__main__")
    main.__file__ = str(write(tmp_path / "script.py", source))
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "__main__", main)
        exec(source, vars(main))
        results = with_tariff(main.Fixed).run()
        resolved = write(tmp_path / "run/scenario.toml", results.scenario_text)
        assert results.metrics["shop.energy_price_per_mwh"] == pytest.approx(66)
        assert type(tariff_of(load(resolved))) is main.Fixed
    if guarded:
        assert tariff_of(load(resolved)).price == 66
    else:
        with pytest.raises(InputError, match="__main__"):
            load(resolved)


def test_a_package_installed_by_pip_runs_and_is_listed(tmp_path, capsys):
    pytest.importorskip("pip")
    wheel = tmp_path / "wheel"
    register(wheel, "cheap_power", "fixed = cheap_power:Fixed", TARIFF.format(price=44))
    sys.path.remove(str(wheel))
    write(
        wheel / "cheap_power-1.dist-info/WHEEL",
        "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    )
    write(wheel / "cheap_power-1.dist-info/RECORD", "")
    archive = shutil.move(shutil.make_archive("built", "zip", wheel), "cheap_power-1-py3-none-any.whl")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--disable-pip-version-check"]
    subprocess.run([*pip, "--target", "site", archive], check=True, capture_output=True)
    sys.path.append(str(tmp_path / "site"))

    results = with_tariff({"name": "fixed", "price": 45}).run()
    assert results.metrics["shop.energy_price_per_mwh"] == pytest.approx(45)
    assert 'name = "cheap_power:Fixed"' in results.scenario_text
    list_command()
    assert "One price for ever." in capsys.readouterr().out.partition("tariff (retailer)")[2]


def test_a_broken_plug_in_harms_only_those_who_name_it(tmp_path, capsys):
    register(tmp_path / "a", "broken", "shiny = broken:Shiny", "import a_library_that_is_missing")
    register(tmp_path / "b", "sound", "fixed = sound:Fixed\nodd = sound:Field", TARIFF.format(price=1))
    assert tariff_of(with_tariff("fixed")).price == 1 and "broken" not in sys.modules
    with pytest.raises(InputError, match="'fixed'"):
        with_tariff("fixd")
    with pytest.raises(InputError, match=r"'shiny'.*a_library_that_is_missing"):
        with_tariff("shiny")
    list_command()
    listed, warned = capsys.readouterr()
    assert "fixed" in listed and "'shiny'" in warned and "'odd'" in warned and "sound:Field" in warned


def test_no_plug_in_takes_another_ones_name_or_a_built_ins(tmp_path, capsys):
    register(tmp_path / "a", "first", "fixed = first:Fixed", TARIFF.format(price=1))
    register(tmp_path / "b", "second", "fixed = second:Fixed", TARIFF.format(price=2))
    register(tmp_path / "c", "third", "flat = third:Fixed", TARIFF.format(price=3))
    with pytest.raises(InputError, match=r"first:Fixed.*second:Fixed"):
        with_tariff("fixed")
    assert tariff_of(with_tariff("flat")).label() == "flat"
    list_command()
    listed = capsys.readouterr().out
    assert all(f"{package}:Fixed" in listed for package in ("first", "second", "third"))


def test_list_shows_a_module_of_ones_own(tmp_path, capsys):
    study(tmp_path)
    list_command(["mine"])
    assert "mine:Fixed" in capsys.readouterr().out
    with pytest.raises(InputError, match=r"empty\.py"):
        list_command([str(write(tmp_path / "empty.py", ""))])
