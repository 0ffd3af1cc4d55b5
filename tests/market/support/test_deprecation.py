import math

import pytest

from twosettle.market.support.deprecation import deprecated
from twosettle.market.support.lazy import on_first_use


def test_a_deprecated_function_works_and_the_warning_points_at_its_caller():
    @deprecated("multiply")
    def times(a, *, b):
        return a * b

    with pytest.warns(FutureWarning, match="multiply") as caught:
        assert times(6, b=7) == 42
    assert [warning.filename for warning in caught] == [__file__]


def test_a_renamed_name_of_a_module_gives_the_new_one():
    find = on_first_use("math", {}, renamed={"root": "sqrt"})
    with pytest.warns(FutureWarning, match="sqrt"):
        assert find("root") is math.sqrt
    with pytest.raises(AttributeError):
        find("cube")
