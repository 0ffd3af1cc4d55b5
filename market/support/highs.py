"""The one HiGHS set-up. Importing this imports the solver."""

import highspy

__all__: list[str] = []


def new_solver(*, warm_start: bool = False, **options: float | str) -> highspy.Highs:
    """A silent solver. With `warm_start`, presolve is off, as it would discard the last basis."""
    highs = highspy.Highs()
    for name, value in (
        {"output_flag": False} | ({"presolve": "off"} if warm_start else {}) | options
    ).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS does not take {name} = {value!r}")
    return highs
