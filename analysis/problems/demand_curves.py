"""Each user's demand curve, fitted to a table of prices and sales (Cao, Zhang and Poor)."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from twosettle.agents.operator.fitting import fit_demand
from twosettle.analysis.problems.problem import Problem
from twosettle.market.arrays import Array
from twosettle.market.errors import InputError, nearest
from twosettle.scenarios.data.columns.names import squashed
from twosettle.scenarios.data.columns.numbers import read_numbers
from twosettle.scenarios.data.files.containers import tables_in
from twosettle.scenarios.data.notes import Notes
from twosettle.scenarios.data.settings import DataSettings
from twosettle.scenarios.data.table import RawTable

__all__: list[str] = []


class DemandCurvesProblem(Problem):
    """ξ and φ of each user, from rows that each hold one observation."""

    name = "demand_curves"

    file: Path = Field(description="a CSV, Excel or Parquet table; relative to the problem file")
    sheet: str | None = Field(None, description="the sheet, where several have these columns")
    sales: str = Field("sales", description="header of the energy sold")
    price: str | None = Field(None, description="header of the price; `price` unless `revenue` is given")
    revenue: str | None = Field(None, description="or header of the revenue, which is divided by the sales")
    customers: str | None = Field(None, description="header of a count that the sales are divided by")
    user: str | None = Field(None, description="header of the user's name; unset: one curve for all rows")
    where: dict[str, str] = Field({}, description="header and text: only rows that match all are used")
    price_factor: float = Field(1.0, gt=0, description="multiplies the price, as 1000 does for thousands")
    fewest_rows: int = Field(5, ge=3, description="a user with fewer usable rows gets no curve")
    decimal: Literal[".", ","] | None = Field(
        None, description="the decimal mark, where the file leaves it open"
    )

    @field_validator("file")
    @classmethod
    def _beside_the_problem(cls, file: Path, info: ValidationInfo) -> Path:
        return Path((info.context or {}).get("folder", "")) / file.expanduser()

    @model_validator(mode="after")
    def _check_price(self) -> Self:
        if self.price and self.revenue:
            raise ValueError("price and revenue are both given; keep one")
        return self

    def solve(self) -> dict[str, Any]:
        users, prices, sales, dropped = self._observations()
        curves, left_out = {}, {}
        for user in np.unique(users).tolist():
            own = users == user
            if own.sum() < self.fewest_rows or np.ptp(prices[own]) <= 1e-12 * np.abs(prices[own]).max():
                left_out[user] = f"fewer than {self.fewest_rows} usable rows, or only one price"
            elif (fit := fit_demand(prices[own], sales[own])).sensitivity <= 0:
                left_out[user] = "its sales do not fall with the price"
            else:
                curves[user] = fit, int(own.sum())
        if not curves:
            causes = Counter(left_out.values())
            told = [f"{count} user(s): {cause}" for cause, count in causes.items()]
            told += [f"{count} row(s): {cause}" for cause, count in dropped.items() if count]
            raise InputError(f"no demand curve can be fitted to {self.file}; {'; '.join(told)}")
        return {
            "users": list(curves),
            "xi": [fit.scale for fit, _ in curves.values()],
            "phi": [fit.sensitivity for fit, _ in curves.values()],
            "phi_standard_error": [fit.standard_error for fit, _ in curves.values()],
            "r_squared": [fit.r_squared for fit, _ in curves.values()],
            "rows": [rows for _, rows in curves.values()],
            "users_left_out": left_out,
            "rows_left_out": dropped,
        }

    def _observations(self) -> tuple[np.typing.NDArray[np.str_], Array, Array, dict[str, int]]:
        """The usable rows' users, prices and sales, and how many others there were for each reason."""
        money = self.revenue or self.price or "price"
        headers = list(filter(None, [self.sales, money, self.customers, self.user, *self.where]))
        table = self._table(headers)
        column = {header: _columns(table, header)[0] for header in headers}
        rows = table.load(sorted(set(column.values())))
        count = len(rows)
        for header, wanted in self.where.items():
            cells = np.array([cell.casefold() for cell in rows.text(column[header]).to_pylist()], dtype=str)
            rows = rows.only(cells == wanted.strip().casefold())
        sales, paid = (
            read_numbers(rows, column[header], table, self.decimal) for header in (self.sales, money)
        )
        customers = np.ones(len(rows))
        if self.customers:
            customers = read_numbers(rows, column[self.customers], table, self.decimal)
        users = np.array(
            rows.text(column[self.user]).to_pylist() if self.user else ["all"] * len(rows), dtype=str
        )
        known = ~np.isnan(sales + paid + customers) & (users != "")
        usable = known & (sales > 0) & (customers > 0) & ((paid > 0) | (not self.revenue))
        dropped = {
            "not selected by where": count - len(rows),
            "a value is missing": int((~known).sum()),
            "sales, revenue or customers not positive": int((known & ~usable).sum()),
        }
        prices = self.price_factor * paid[usable] / (sales[usable] if self.revenue else 1)
        return users[usable], prices, sales[usable] / customers[usable], dropped

    def _table(self, headers: Sequence[str]) -> RawTable:
        """The one table in the file that has these headers."""
        # Naming a column is what tells the reader which row is the header.
        settings = DataSettings(columns={"load": self.sales})
        found = list(tables_in(self.file, settings, Notes(), {}))
        tables = [table for table in found if isinstance(table, RawTable)]
        if not tables:
            raise InputError(f"{self.file} holds no table with headers above rows of numbers")
        if self.sheet is not None:
            sheets = [table.origin.sheet for table in tables]
            tables = [table for table in tables if squashed(table.origin.sheet) == squashed(self.sheet)]
            if not tables:
                raise InputError(
                    f"sheet: {self.file} has no {self.sheet!r}; {nearest(self.sheet, filter(None, sheets))}"
                )
        fitting = [table for table in tables if all(_columns(table, header) for header in headers)]
        if not fitting:
            lacking = next(header for header in headers if not _columns(tables[0], header))
            hint = nearest(lacking, filter(None, tables[0].headers))
            raise InputError(f"{tables[0].origin} has no column {lacking!r}; {hint}")
        if len(fitting) > 1:
            names = ", ".join(table.origin.sheet or table.origin.inner for table in fitting)
            raise InputError(f"{self.file} has several such tables ({names}); name one sheet or one file")
        for header in headers:
            if len(_columns(fitting[0], header)) > 1:
                raise InputError(f"{fitting[0].origin} has several columns {header!r}; rename all but one")
        return fitting[0]


def _columns(table: RawTable, header: str) -> list[int]:
    return [index for index, name in enumerate(table.headers) if squashed(name) == squashed(header)]
