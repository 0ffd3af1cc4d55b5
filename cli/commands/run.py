"""`twosettle run`: one simulation."""

from __future__ import annotations

import gc
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twosettle.cli import data_options as reading
from twosettle.cli import scenario_options as choosing
from twosettle.cli.run_tables import show_closing
from twosettle.cli.terminal import progress_bar, say, show
from twosettle.market.errors import InputError
from twosettle.scenarios.storage.folder import require_free

if TYPE_CHECKING:
    from twosettle.scenarios.results.run import Results
    from twosettle.scenarios.simulation import Simulation
    from twosettle.scenarios.storage.checkpoint import Checkpoints

__all__: list[str] = []

_LARGE_RUN_BYTES = 600e6

Threads = Annotated[
    int | None, typer.Option(metavar="N", help="Threads for large groups of homes. By default all cores.")
]
Resume = Annotated[bool, typer.Option("--resume", help="Go on from the checkpoint of the same command.")]
Every = Annotated[
    float,
    typer.Option(metavar="SECONDS", help="Running time between checkpoints; 0 writes one for each day."),
]


def command(
    scenario: choosing.Source = "new-england",
    files: reading.Files = None,
    zone: reading.Zone = None,
    values: choosing.Values = None,
    seed: choosing.Seed = None,
    out: choosing.Out = None,
    overwrite: choosing.Overwrite = False,
    threads: Threads = None,
    resume: Resume = False,
    checkpoint_every: Every = 30.0,
    timezone: reading.Timezone = None,
    day_first: reading.DayFirst = None,
    stamps: reading.Stamps = None,
    decimal: reading.Decimal = None,
    currency: reading.Currency = None,
    columns: reading.Columns = None,
    units: reading.Units = None,
) -> None:
    """Run one simulation, audit it, and write its tables and report to a folder."""
    gc.set_threshold(1_000_000)  # the imports make many objects and next to no garbage
    data = reading.data_keys(files, zone, timezone, day_first, stamps, decimal, currency, columns, units)
    chosen = choosing.chosen_scenario(scenario, values, seed, data)
    if not checkpoint_every >= 0:
        raise InputError(f"--checkpoint-every: should be at least 0 seconds, not {checkpoint_every:g}")
    folder = out or choosing.fresh_folder(chosen.settings.name)
    require_free(folder, overwrite=overwrite, inputs=chosen.settings.data.files)
    import mesa  # noqa: F401  (it inspects the stack as it loads, which is slow from deep in our imports)

    simulation = chosen.start(threads=threads)
    gc.freeze()
    gc.unfreeze()  # the pair makes all objects old, so that the run's collections pass them by
    gc.set_threshold(50_000)
    checkpoints = _checkpoints(simulation, out, checkpoint_every, resume)
    results = _finish(simulation, checkpoints)
    checkpoint = None if checkpoints.is_taken() else checkpoints.path

    from twosettle.analysis.report import write_report
    from twosettle.scenarios.config.memory import memory_bytes
    from twosettle.scenarios.storage import atomic

    large = memory_bytes(simulation.settings, simulation.model.clock) > _LARGE_RUN_BYTES
    del simulation, checkpoints
    if large:
        gc.collect()  # the homes' memory is wanted for writing
    results.save(folder, overwrite=overwrite, also=lambda to: write_report(results, to / "report.html"))
    if checkpoint:
        atomic.remove(checkpoint)
    show_closing(results)
    show(f"Written to {folder}")


def _checkpoints(simulation: Simulation, out: Path | None, every_seconds: float, resume: bool) -> Checkpoints:
    """The file lies beside the folder, which appears only when the run is done."""
    from twosettle.scenarios.fingerprint import fingerprint
    from twosettle.scenarios.storage.checkpoint import Checkpoints

    key = fingerprint(simulation.settings, simulation.inputs)
    beside = (
        out.resolve() if out else Path("runs", f"{choosing.folder_stem(simulation.settings.name)}-{key[:8]}")
    )
    checkpoints = Checkpoints(simulation.model, Path(f"{beside}.checkpoint"), key, every_seconds)
    if resume and os.path.lexists(checkpoints.path):
        checkpoints.resume()
        say(f"Resuming at {simulation.model.record.now()}.")
    elif resume:
        say(f"There is no checkpoint {checkpoints.path}, so the run starts from its beginning.")
    elif checkpoints.exists():
        say(f"Starting from the beginning. To go on from {checkpoints.path}, stop now and add --resume.")
    return checkpoints


def _finish(simulation: Simulation, checkpoints: Checkpoints) -> Results:
    def at_midnight(done: int, total: int) -> None:
        progress(done, total)
        checkpoints.at_midnight()

    try:
        with progress_bar(simulation.settings.name) as progress:
            return simulation.finish(at_midnight)
    except KeyboardInterrupt:
        if checkpoints.exists():
            say("Interrupted. The same command with --resume goes on from the last checkpoint.")
        raise
