"""`twosettle compare`: every variant on the same seeds."""

import hashlib
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import typer

from twosettle.cli import data_options as reading
from twosettle.cli import scenario_options as choosing
from twosettle.cli.comparison_tables import show_comparison
from twosettle.cli.terminal import progress_bar, say, show
from twosettle.market.errors import InputError

__all__: list[str] = []

Vary = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=A,B,...",
        help="A key and its values, as in agents.retailer.tariff=flat,dynamic. The first is the baseline. "
        "Repeat it for every combination.",
    ),
]
Seeds = Annotated[int, typer.Option(metavar="N", help="Seeds for each variant, counted up from --seed.")]
BillSeeds = Annotated[
    int,
    typer.Option(
        metavar="N",
        help="Seeds on which single homes' bills are analysed and split. Each costs two more runs a variant.",
    ),
]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Local processes. By default all cores.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler instead.")
]


def command(
    scenario: choosing.Source = "new-england",
    vary: Vary = None,
    seeds: Seeds = 10,
    files: reading.Files = None,
    zone: reading.Zone = None,
    values: choosing.Values = None,
    seed: choosing.Seed = None,
    out: choosing.Out = None,
    overwrite: choosing.Overwrite = False,
    bill_seeds: BillSeeds = 3,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    timezone: reading.Timezone = None,
    day_first: reading.DayFirst = None,
    stamps: reading.Stamps = None,
    decimal: reading.Decimal = None,
    currency: reading.Currency = None,
    columns: reading.Columns = None,
    units: reading.Units = None,
) -> None:
    """Run every variant on the same seeds, and say what differs, for whom, and how surely.

    After an interruption, the same command does only what is missing.
    """
    from twosettle.analysis import compare

    data = reading.data_keys(files, zone, timezone, day_first, stamps, decimal, currency, columns, units)
    chosen = choosing.chosen_scenario(scenario, values, seed, data)
    varied, name = varied_values(vary or ()), chosen.settings.name
    folder = out or _folder_for(name, (scenario, vary, seeds, values, seed, data))
    try:
        with progress_bar(name) as progress:
            comparison = compare(
                chosen,
                varied,
                seeds=seeds,
                bill_seeds=bill_seeds,
                jobs=jobs,
                scheduler=scheduler,
                out=folder,
                overwrite=overwrite,
                progress=progress,
            )
    except KeyboardInterrupt:
        say(f"Interrupted. The finished runs are kept in {folder}, and the same command goes on from there.")
        raise
    show_comparison(comparison)
    show(f"Written to {folder}")


def varied_values(options: Sequence[str]) -> dict[str, list[Any]]:
    """Each `--vary` key with its values.

    >>> varied_values(['a.b=flat,{name="time_of_use", peak_ratio=2}', "c=[1,2],[3]"])
    {'a.b': ['flat', {'name': 'time_of_use', 'peak_ratio': 2}], 'c': [[1, 2], [3]]}
    """
    from twosettle.scenarios.config.toml_tables import parse_value

    varied: dict[str, list[Any]] = {}
    for option in options:
        key, _, listed = (part.strip() for part in option.partition("="))
        texts = _split(listed)
        if not key or not all(texts):
            raise InputError(
                f"--vary '{option}' needs a key and values with one comma between each two, "
                "as in --vary agents.retailer.tariff=flat,dynamic"
            )
        if key in varied:
            raise InputError(f"--vary {key} is given twice; list all its values in one")
        varied[key] = [parse_value(text) for text in texts]
    return varied


def _split(listed: str) -> list[str]:
    """At the commas outside tables, lists and quotes."""
    texts, depth, quote, escaped = [""], 0, "", False
    for character in listed:
        is_toml = depth or not texts[-1].strip()  # a bare name or path may hold any sign
        if quote:
            quote = "" if character == quote and not escaped else quote
            escaped = quote == '"' and character == "\\" and not escaped
        elif character == "," and not depth:
            texts.append("")
            continue
        elif is_toml and character in "\"'":
            quote = character
        elif is_toml:
            depth = max(depth + (character in "[{") - (character in "]}"), 0)
        texts[-1] += character
    return [text.strip() for text in texts]


def _folder_for(name: str, command: object) -> Path:
    """The same command gets the same folder for as long as that is unfinished."""
    stem = f"{choosing.folder_stem(name)}-compare-{hashlib.sha256(repr(command).encode()).hexdigest()[:8]}"
    folders = (Path("runs", stem if attempt == 1 else f"{stem}-{attempt}") for attempt in count(1))
    return next(folder for folder in folders if not (folder / "summary.json").exists())
