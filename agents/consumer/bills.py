"""Each home's bills, month by month."""

import calendar
from collections.abc import Iterator, Sequence
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from twosettle.agents.balance import Balance
from twosettle.agents.consumer.engine import layout as f
from twosettle.agents.consumer.engine.supplier_index import SupplierIndex
from twosettle.agents.consumer.population import Population
from twosettle.market.arrays import Array
from twosettle.market.clock import Clock, span

__all__: list[str] = []


class Claim(NamedTuple):
    """A group's claim on a party's balance."""

    balance: Balance
    supplier: int | None = None
    """It counts the months that a home spent with this supplier; or every month, as with a network."""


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

    def share_of(self, claim: Claim) -> float:
        """The part of a balance that goes to the simulated homes, before their weight."""
        return sum(float(np.sum(claim.balance.share(amounts))) for amounts in self._amounts(claim))

    def settled(self, claims: Sequence[Claim]) -> Array:
        """The bills once every balance has been handed back: months × homes."""
        bills = self.monthly[1].copy()
        for claim in claims:
            for month, amounts in zip(bills, self._amounts(claim), strict=True):
                month -= claim.balance.refund(amounts)
        return np.asarray(bills)

    def _amounts(self, claim: Claim) -> Iterator[dict[str, Array]]:
        """Month by month, each home's kWh and charges as far as they count for a claim."""
        for kwh, bill, fixed, suppliers in zip(
            self.monthly[0], self.monthly[1], self._charges, self.suppliers, strict=True
        ):
            counts = np.ones(self._count, bool) if claim.supplier is None else suppliers == claim.supplier
            delivery = self._delivery_per_kwh * kwh
            amounts = {
                "kwh": kwh,
                "energy_charge": bill - delivery - fixed,
                "delivery_charge": delivery,
                "monthly_charge": fixed,
            }
            yield {name: amounts[name] * counts for name in claim.balance.charges}

    def tables(
        self,
        group: str,
        weight: float,
        suppliers: list[str],
        homes: Population,
        by_supplier: SupplierIndex,
        claims: Sequence[Claim],
    ) -> dict[str, pd.DataFrame]:
        """`bills` has a row for each home, with its traits; `monthly_bills` one for each home and month."""
        count, months, settled = self._count, len(self.months), self.settled(claims)
        kwh, bill, discomfort = self.monthly.sum(axis=1)
        names = np.arange(count, dtype=np.int32)
        whole = {
            "group": pd.array([group], dtype="str").take(np.zeros(count, np.int64)),
            "home": names,
            "weight": weight,
            "kwh": kwh,
            "bill": bill,
            "discomfort": discomfort,
            "settled_bill": settled.sum(axis=0),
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
        monthly["settled_bill"] = settled.ravel()
        return {"bills": pd.DataFrame(whole, copy=False), "monthly_bills": pd.DataFrame(monthly, copy=False)}
