"""Whatever has happened to a stored file, reading it gives a result or an `InputError`."""

import json
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.damage import damaged_bytes, damaged_file, damaged_tree, result_or_refusal
from support.processes import status_of
from support.toys import SteadyLoad, scenario
from twosettle.analysis import Comparison
from twosettle.market.errors import InputError
from twosettle.scenarios import Results
from twosettle.scenarios.storage import archive
from twosettle.scenarios.storage.checkpoint import Checkpoints

RELEASED = Path(__file__).parents[2] / "released" / "format-1.zip"
TREE = {"a": [1, "é", (None,)], "array": np.arange(900.0), "table": pd.DataFrame({"x": [1.5, 2.5]})}


def mill():
    return scenario({"mill": SteadyLoad()}, end="2025-07-02")


@cache
def run():
    whole = mill().run()
    return Results({"prices": whole.prices}, whole.summary, whole.scenario_text)


@given(st.data())
def test_a_damaged_summary(tmp_path, data):
    if not (tmp_path / "summary.json").exists():
        run().save(tmp_path)
    as_text = damaged_file(json.dumps(run().summary, indent=2))
    as_tree = damaged_tree(run().summary).map(lambda tree: json.dumps(tree).encode())
    (tmp_path / "summary.json").write_bytes(data.draw(as_text | as_tree))
    if opened := result_or_refusal(Results.open, tmp_path):
        assert repr(opened) and isinstance(opened.metrics, dict)


@given(st.data(), st.sampled_from(["prices.parquet", "scenario.toml", ".twosettle"]))
def test_another_damaged_file_of_a_run(tmp_path_factory, data, name):
    folder = tmp_path_factory.mktemp("run")
    run().save(folder)
    (folder / name).write_bytes(data.draw(damaged_bytes((folder / name).read_bytes())))
    result_or_refusal(Results.open, folder)
    result_or_refusal(run().save, folder, overwrite=True)


def test_a_changed_number_in_a_table_is_noticed(tmp_path):
    run().save(tmp_path)
    content, price = (tmp_path / "prices.parquet").read_bytes(), run().prices["rt_price"][5].tobytes()[:4]
    (tmp_path / "prices.parquet").write_bytes(content.replace(price, b"1234", 1))
    with pytest.raises(InputError, match=r"prices\.parquet"):
        Results.open(tmp_path)


@pytest.mark.parametrize("kind", ["run", "comparison"])
@pytest.mark.parametrize("depth", [600, 100_000])
def test_a_summary_nested_too_deep_is_refused(tmp_path, capsys, kind, depth):
    shutil.unpack_archive(RELEASED, tmp_path)
    path = tmp_path / kind / "summary.json"
    path.write_text(path.read_text().replace("{", '{"deep": ' + "[" * depth + "]" * depth + ",", 1))
    assert status_of("report", path.parent) == 2 and str(path) in capsys.readouterr().err
    with pytest.raises(InputError, match=r"summary\.json.* 100 "):
        (Results if kind == "run" else Comparison).open(path.parent)


@given(damaged_bytes(archive.packed(TREE)))
def test_a_damaged_archive_never_gives_other_data(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    read = result_or_refusal(archive.read, tmp_path / "file")
    assert read is None or archive.packed(read) == archive.packed(TREE)
    assert read is not None or not archive.is_sound(tmp_path / "file")


def test_an_array_whose_header_was_changed_is_noticed(tmp_path):
    archive.write(tmp_path / "file", archive.packed(TREE).replace(b"(900,)", b"(100,)"))
    with pytest.raises(InputError):
        archive.read(tmp_path / "file")


@settings(max_examples=settings().max_examples // 3)
@given(st.data())
def test_a_checkpoint_with_damaged_entries(tmp_path, data):
    checkpoints = Checkpoints(mill().start().model, tmp_path / "state", "key", every_seconds=0)
    checkpoints.path.unlink(missing_ok=True)  # the example before left it
    checkpoints.at_midnight()
    archive.write(checkpoints.path, data.draw(damaged_tree(archive.read(checkpoints.path))))
    result_or_refusal(checkpoints.resume)
