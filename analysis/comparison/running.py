"""Comparing variants of a scenario, from the grid to the folder."""

import tempfile
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from twosettle.analysis.comparison.result import Comparison
from twosettle.market.errors import InputError
from twosettle.scenarios.scenario import Scenario
from twosettle.scenarios.sweep.grid import variants_of

__all__ = ["compare"]

SEEDS = 10
BILL_SEEDS = 3


def compare(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]],
    *,
    seeds: int = SEEDS,
    bill_seeds: int = BILL_SEEDS,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Run every combination of the dotted keys' values on the same seeds. The first is the baseline.

    The seeds count up from the scenario's own, and single homes are analysed on the first `bill_seeds`.
    `jobs` local processes do the work, by default one for each core, or else the Dask cluster at
    `scheduler`. With `out`, each run is stored as it ends, the same call does only what is missing, and
    the tables and the report are written there. `overwrite` replaces the results of a finished comparison,
    and leaves your own files. `progress` is told the work done and its total.

    If some run fails the others still finish, and then this raises `PolicyError` or `InputError`.
    """
    variants = variants_of(scenario, vary, seeds)
    _check(bill_seeds, jobs, scheduler)
    first_seed = scenario.settings.seed
    scenario.with_values({"seed": first_seed + seeds - 1})  # refuses a last seed that is too large

    # Only now, so that bad input is refused without Mesa and Numba.
    from twosettle.analysis.comparison.assembly import assemble
    from twosettle.analysis.comparison.folder import Folder
    from twosettle.analysis.comparison.jobs.execution import error_for, execute
    from twosettle.analysis.comparison.jobs.plan import JobPlan
    from twosettle.scenarios.sweep.store import Store

    inputs = {path for variant in variants for path in _files(variant.scenario)}
    folder = None if out is None else Folder(Path(out), overwrite, inputs)
    plan = JobPlan(variants, range(first_seed, first_seed + seeds), bill_seeds)
    with ExitStack() as stack:
        if folder:
            store = stack.enter_context(folder.held())
        else:
            store = Store(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        if failures := execute(plan, store, jobs, scheduler, progress):
            if folder is None:
                raise error_for(failures, "Give `out` to keep the runs that finish.")
            stored, runs = sum(map(store.has, plan.runs())), len(plan.runs())
            kept = f"{stored:,} of the {runs:,} runs {'are' if stored > 1 else 'is'} stored. " * (stored > 0)
            raise error_for(
                failures,
                f"The tracebacks are in {folder.record(failures)}. {kept}Mend the cause"
                f"{', or leave that variant out,' * (stored > 0)} and run again with --out {folder.path}",
            )
        comparison = assemble(plan, store)
        if folder:
            folder.finish(comparison, plan.runs() | plan.splits(store))
    return comparison


def _check(bill_seeds: int, jobs: int | None, scheduler: str | None) -> None:
    if bill_seeds < 0:
        raise InputError(f"--bill-seeds: should be at least 0, not {bill_seeds}")
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs: should be at least 1, not {jobs}")
    if jobs is not None and scheduler:
        raise InputError("--jobs is for local processes and --scheduler for a cluster; give one of the two")


def _files(scenario: Scenario) -> list[Path]:
    return [*scenario.settings.data.files, *map(Path, scenario.settings.market.files().values())]
