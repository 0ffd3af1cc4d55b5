"""A tariff of your own. Run this file, or name the class in a scenario as "evening_peak:EveningPeak"."""

from pydantic import Field

from twosettle.agents.retailer import Tariff, TariffView
from twosettle.scenarios import load


class EveningPeak(Tariff):
    """Dearer from 17:00 to 21:00, at the level that earns the retailer's margin."""

    surcharge: float = Field(60.0, ge=0, description="added in the evening, currency per MWh")

    def prices(self, view: TariffView):
        evening = (view.hour_of_day >= 17) & (view.hour_of_day < 21)
        return self.at_margin(view, self.surcharge * evening)


if __name__ == "__main__":
    week = load("new-england", {"time.start": "2025-07-14", "time.end": "2025-07-20"})
    for tariff in ("flat", EveningPeak(surcharge=100)):
        results = week.with_values({"agents.retailer.tariff": tariff}).run()
        print(f"{tariff!r}: mean bill {results.metrics['homes.mean_bill']:.2f}")
    print(results)
