import re
from pathlib import Path

import pytest

from twosettle.market.settings.plugins import classes_in
from twosettle.scenarios import load
from twosettle.scenarios.config.key_reference import reference_page
from twosettle.scenarios.config.toml_tables import bundled

PAGE = Path(__file__).parents[3] / "docs/keys.md"


def test_the_page_is_current():
    current = PAGE.read_text(encoding="utf-8") == reference_page()
    assert current, "run: python -m twosettle.scenarios.config.key_reference docs/keys.md"


def test_every_key_has_a_meaning():
    assert not re.findall(r"^\| `.*\|  \|$", reference_page(), re.MULTILINE)


@pytest.mark.parametrize("name", bundled())
def test_every_key_of_a_bundled_scenario_is_there(name):
    listed = set(re.findall(r"^\| `(\w+)` \|", reference_page(), re.MULTILINE))
    assert {key for table in classes_in(load(name).settings) for key in table.model_fields} <= listed
