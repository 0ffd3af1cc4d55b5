"""`twosettle run`: one simulation."""

from typing import Annotated

import typer

from twosettle.cli import data_options as reading
from twosettle.cli import scenario_options as choosing
from twosettle.cli.closing import show_closing
from twosettle.cli.terminal import progress_bar, show
from twosettle.scenarios.folder import require_free

__all__: list[str] = []


def command(
    scenario: choosing.Source = "new-england",
    files: reading.Files = None,
    zone: reading.Zone = None,
    values: choosing.Values = None,
    seed: choosing.Seed = None,
    out: choosing.Out = None,
    overwrite: choosing.Overwrite = False,
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="Threads for large groups of homes. By default all cores.")
    ] = None,
    timezone: reading.Timezone = None,
    day_first: reading.DayFirst = None,
    stamps: reading.Stamps = None,
    decimal: reading.Decimal = None,
    currency: reading.Currency = None,
    columns: reading.Columns = None,
    units: reading.Units = None,
) -> None:
    """Run one simulation, audit it, and write its tables and report to a folder."""
    data = reading.data_keys(files, zone, timezone, day_first, stamps, decimal, currency, columns, units)
    chosen = choosing.chosen_scenario(scenario, values, seed, data)
    folder = out or choosing.fresh_folder(chosen.settings.name)
    require_free(folder, overwrite=overwrite, inputs=chosen.settings.data.files)
    with progress_bar(chosen.settings.name) as progress:
        results = chosen.run(threads=threads, progress=progress)
    results.save(folder, overwrite=overwrite)
    show_closing(results)
    show(f"Written to {folder}")
