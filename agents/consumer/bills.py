"""Each home's bills, month by month."""

import calendar
from typing import ClassVar

import numpy as np
import pandas as pd

from twosettle.agents.consumer.engine import layout as f
from twosettle.agents.consumer.engine.supplier_index import SupplierIndex
from twosettle.agents.consumer.population import Population
from twosettle.market.clock import Clock, span

__all__: list[str] = []


class Bills:
    """A bill is energy, delivery by the kWh, and a monthly charge, which part of a month pays pro rata."""

    carried: ClassVar[tuple[str, ...]] = ("closed", "monthly", "suppliers", "energy", "wholesale")

    def __init__(self, count: int, delivery_per_kwh: float, monthly_charge: float, clock: Clock) -> None:
        self._count, self._delivery_per_kwh = count, delivery_per_kwh
        self.months: list[range] = []
        """The intervals of each month of the run."""
        self._labels, self._charges = [], []
        self.charge_by_interval = np.zeros(len(clock.intervals))
        for day in filter(clock.starts_month, clock.days):
            hours = clock.month_from(day)
            days = clock.day_number[hours.stop - 1] - clock.day_number[hours.start] + 1
            charge = monthly_charge * days / calendar.monthrange(day.date.year, day.date.month)[1]
            self.months.append(clock.intervals_of(hours))
            self._labels.append(f"{day.date:%Y-%m}")
            self._charges.append(charge)
            self.charge_by_interval[span(self.months[-1])] = charge / len(self.months[-1])

        self.closed = 0
        self.monthly = np.zeros((3, len(self.months), count))
        """kWh, bill and discomfort."""
        self.suppliers = np.zeros((len(self.months), count), np.int16)
        self.energy, self.wholesale = np.zeros((2, count))

    def close_month(self, by_supplier: SupplierIndex) -> None:
        """Read the meters."""
        month, kwh, energy = self.closed, by_supplier.take(f.KWH), by_supplier.take(f.ENERGY_BILL)
        self.monthly[0, month] = kwh
        self.monthly[1, month] = energy + self._delivery_per_kwh * kwh + self._charges[month]
        self.monthly[2, month] = by_supplier.take(f.DISCOMFORT)
        self.suppliers[month] = by_supplier.supplier_of
        self.energy += energy
        self.wholesale += by_supplier.take(f.WHOLESALE_COST)
        self.closed += 1

    def network_charges(self, supplier: int) -> float:
        """Delivery and monthly charges in the months that homes spent with one supplier."""
        return sum(
            float(self._delivery_per_kwh * kwh[served].sum() + charge * served.sum())
            for kwh, served, charge in zip(
                self.monthly[0], self.suppliers == supplier, self._charges, strict=True
            )
        )

    def tables(
        self, group: str, weight: float, suppliers: list[str], homes: Population, by_supplier: SupplierIndex
    ) -> dict[str, pd.DataFrame]:
        """`bills` has a row for each home, with its traits; `monthly_bills` one for each home and month."""
        count, months = self._count, len(self.months)
        kwh, bill, discomfort = self.monthly.sum(axis=1)
        names = np.arange(count, dtype=np.int32)
        whole = {
            "group": pd.array([group], dtype="str").take(np.zeros(count, np.int64)),
            "home": names,
            "weight": weight,
            "kwh": kwh,
            "bill": bill,
            "discomfort": discomfort,
            "energy_charge": self.energy,
            "delivery_charge": self._delivery_per_kwh * kwh,
            "monthly_charge": sum(self._charges),
            "wholesale_cost": self.wholesale,
            "supplier": pd.array(suppliers, dtype="str").take(self.suppliers[-1]),
            "heating": pd.array(["fuel", "heat_pump"], dtype="str").take(homes.heat_pump.astype(np.int64)),
            "leakage": homes.leakage,
            "discomfort_cost": homes.discomfort_cost,
            "size": homes.size,
            "coldest_c": by_supplier.read(f.COLDEST),
            "warmest_c": by_supplier.read(f.WARMEST),
        }
        monthly = {
            "group": pd.Categorical.from_codes(np.zeros(count * months, np.int8), pd.Index([group])),
            "home": np.tile(names, months),
            "month": pd.Categorical.from_codes(
                np.repeat(np.arange(months, dtype=np.int16), count), pd.Index(self._labels)
            ),
            "supplier": pd.Categorical.from_codes(self.suppliers.ravel(), pd.Index(suppliers)),
        } | {
            name: values.ravel()
            for name, values in zip(("kwh", "bill", "discomfort"), self.monthly, strict=True)
        }
        return {"bills": pd.DataFrame(whole, copy=False), "monthly_bills": pd.DataFrame(monthly, copy=False)}
