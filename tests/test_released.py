"""What has been released keeps working. Run this file to add what is new to `released/surface.txt`."""

import importlib
import inspect
import pkgutil
import shutil
from pathlib import Path

import pytest
import typer

from twosettle.analysis import Comparison, write_report
from twosettle.cli.main import app
from twosettle.market.settings.base import Settings
from twosettle.market.settings.families import Named
from twosettle.scenarios import Results, load
from twosettle.scenarios.config.schema import FORMAT_VERSION, ScenarioSettings
from twosettle.scenarios.config.toml_tables import bundled

RELEASED = Path(__file__).parent / "released"
SURFACE = RELEASED / "surface.txt"


def arguments(path, function):
    yield path
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name not in ("self", "cls") and not parameter.name.startswith("_"):
            position = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place}"
            yield f"{path}({parameter.name}{position})"


def python_names():
    seen = set()
    for top in ("market", "agents", "scenarios", "analysis"):
        package = importlib.import_module(f"twosettle.{top}")
        inner = [module.name for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")]
        for module in map(importlib.import_module, [package.__name__, *inner]):
            for name in module.__all__:
                thing = getattr(module, name)
                yield f"{module.__name__}.{name}".removeprefix("twosettle.")
                if (inspect.isfunction(thing) or inspect.isclass(thing)) and thing not in seen:
                    seen.add(thing)
                    yield from members(name, thing) if inspect.isclass(thing) else arguments(name, thing)


def members(name, cls):
    """With what it inherits from our own classes, so that a member may move to a base class."""
    ours = [base for base in cls.__mro__ if base is cls or base.__module__.startswith("twosettle.")]
    fields = {field for base in ours for field in inspect.get_annotations(base)}
    yield from (f"{name}.{field}" for field in fields if not field.startswith("_"))
    for member in {member for base in ours for member in vars(base)}:
        if not member.startswith(("_", "model_")):
            method = getattr(cls, member, None)
            yield from (
                arguments(f"{name}.{member}", method)
                if inspect.isfunction(method) or inspect.ismethod(method)
                else [f"{name}.{member}"]
            )


def tables_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        yield annotation
    for inner in getattr(annotation, "__args__", ()):
        yield from tables_in(inner)


def scenario_keys(table, path="key ", inherited=()):
    for key, field in table.model_fields.items():
        if key in inherited:
            continue
        yield path + key
        for inner in tables_in(field.annotation):
            yield from scenario_keys(inner, f"{path}{key}.")
            for name, member in inner.built_in().items() if issubclass(inner, Named) else ():
                yield f"{path}{key}[{name}]"
                yield from scenario_keys(member, f"{path}{key}[{name}].", inner.model_fields)


def surface():
    commands = typer.main.get_command(app).commands
    flags = {
        f"flag {name} {option}"
        for name, command in commands.items()
        for parameter in command.params
        for option in (*parameter.opts, *parameter.secondary_opts)
        if option.startswith("-")
    }
    named = {f"command {name}" for name in commands} | {f"scenario {name}" for name in bundled()}
    return {*python_names(), *scenario_keys(ScenarioSettings), *flags, *named}


def released():
    return set(SURFACE.read_text(encoding="utf-8").splitlines())


def test_nothing_released_is_gone():
    assert sorted(released() - surface()) == []


def test_a_method_may_move_to_a_base_class_but_not_go():
    def method(self, hours):
        pass

    before = type("Agent", (), {"plan": method})
    moved = type("Agent", (type("Base", (), {"plan": method, "__module__": "twosettle.base"}),), {})
    assert set(members("Agent", before)) == {"Agent.plan", "Agent.plan(hours at 1)"}
    assert set(members("Agent", moved)) == set(members("Agent", before))
    assert not set(members("Agent", type("Agent", (), {})))


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_run_folder_opens_whole_and_its_scenario_still_runs(tmp_path, version):
    shutil.unpack_archive(RELEASED / f"format-{version}.zip", tmp_path)
    results = Results.open(tmp_path / "run")
    assert set(results.tables) == {path.stem for path in (tmp_path / "run").glob("*.parquet")}
    received = results.ledger.query("payee == 'retailer'").amount.sum()
    paid = results.ledger.query("payer == 'retailer'").amount.sum()
    assert abs(received - paid - results.metrics["retailer.profit"]) < 1e-6
    again = load(tmp_path / "run").run()
    assert again.tables.keys() >= results.tables.keys()
    assert again.bills["bill"].to_numpy() == pytest.approx(results.bills["bill"].to_numpy(), rel=1e-6)
    assert again.prices["da_price"].to_numpy() == pytest.approx(
        results.prices["da_price"].to_numpy(), rel=1e-6
    )
    for stored in (results, Comparison.open(tmp_path / "comparison")):
        write_report(stored, tmp_path / "report.html")
        assert "Synthetic" in (tmp_path / "report.html").read_text(encoding="utf-8")


if __name__ == "__main__":
    SURFACE.write_text("\n".join(sorted(released() | surface())) + "\n", encoding="utf-8")
