"""The scale of money and the yield of panels that runs fit to real files."""

from pathlib import Path

import pandas as pd

from studies.support.data import connecticut, only, standard_service
from studies.support.tables import markdown, write
from twosettle.scenarios import load

__all__ = ["run"]

OTHER_MARKETS = {
    "Eastern Denmark, autumn 2024": "energinet/Elspotprices.csv",
    "Queensland, June 2026": "aemo/PRICE_AND_DEMAND_202606_QLD1.csv",
}
MONEY = {
    "Data": "{data}",
    "Level": "{level:,.0f} {currency}",
    "Scale": "{scale:g}",
    "`priors.price`": "{prior:,.0f}",
}
YIELDS = {"Sun": "{data}", "kWh per kW and year": "{kwh_per_kw:,.0f}"}


def run(data: Path, out: Path) -> None:
    """Write `scales.csv` and `scales.md`. No run is simulated.

    Args:
        data: A folder that holds Connecticut's files for 2004, 2011, 2012, 2018 and 2019, the hourly solar,
            and the two files of `OTHER_MARKETS`.
        out: The folder to write in.
    """
    markets = {f"Connecticut, {year}": connecticut(data, year) for year in (2004, 2011, 2012, 2018, 2019)}
    markets |= {name: [data / file] for name, file in OTHER_MARKETS.items()}
    money = pd.DataFrame({"data": name} | _money(files) for name, files in markets.items())
    suns = {f"New England, {year}": (year, True, 0) for year in (2012, 2018)}
    suns |= {f"Synthetic, seed {seed}": (2018, False, seed) for seed in range(3)}
    yields = pd.DataFrame({"data": name, "kwh_per_kw": _yield(data, *sun)} for name, sun in suns.items())
    write(out, "scales", pd.concat([money, yields]), markdown(money, MONEY), markdown(yields, YIELDS))


def _money(files: list[Path]) -> dict[str, object]:
    simulation = load(values=only("energy_load"), data=files).start()
    return {
        "level": simulation.inputs.price_level,
        "currency": simulation.inputs.currency,
        "scale": simulation.settings.zone.money_scale,
        "prior": simulation.settings.priors.price,
    }


def _yield(data: Path, year: int, metered: bool, seed: int) -> float:
    values = {"seed": seed, "agents.homes.count": 8, "agents.homes.solar.share": 1}
    model = standard_service(data, year, metered_sun=metered).with_values(values).start().model
    return float(model.foresight().by_interval["solar"].sum())
