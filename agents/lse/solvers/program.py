"""A mixed-integer linear program, written with arrays of variables and solved by HiGHS."""

from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from twosettle.market.arrays import Array, IntArray
from twosettle.market.support.highs import new_solver

__all__: list[str] = []


@dataclass(frozen=True, eq=False)
class Answer:
    """The best values found, if any, and the bound: infinite when the program is proven infeasible."""

    values: Array | None
    bound: float


class MixedIntegerProgram:
    """Minimises. Variables and rows are arrays of indices, and every argument broadcasts."""

    def __init__(self) -> None:
        self._columns: list[Array] = []
        self._rows: list[Array] = []
        self._entries: list[Array] = []
        self._width = self._height = 0

    def variables(
        self, minimum: ArrayLike, maximum: ArrayLike, cost: ArrayLike, *, integer: bool = False
    ) -> IntArray:
        table = np.array(np.broadcast_arrays(minimum, maximum, cost, integer), dtype=float)
        self._columns.append(table.reshape(4, -1))
        self._width += table[0].size
        return np.arange(self._width - table[0].size, self._width).reshape(table.shape[1:])

    def rows(self, minimum: ArrayLike, maximum: ArrayLike, *terms: tuple[ArrayLike, ArrayLike]) -> IntArray:
        """Rows for least ≤ Σ coefficient·variable ≤ most, each term a coefficient and its variables."""
        shape = np.broadcast_shapes(
            np.shape(minimum), np.shape(maximum), *(np.shape(term[1]) for term in terms)
        )
        table = np.array([np.broadcast_to(minimum, shape), np.broadcast_to(maximum, shape)], dtype=float)
        self._rows.append(table.reshape(2, -1))
        self._height += table[0].size
        rows = np.arange(self._height - table[0].size, self._height).reshape(shape)
        for coefficient, variables in terms:
            self.add(rows, coefficient, variables)
        return rows

    def add(self, rows: ArrayLike, coefficient: ArrayLike, variables: ArrayLike) -> None:
        """Put a further term in existing rows."""
        self._entries.append(
            np.array(np.broadcast_arrays(rows, variables, coefficient), float).reshape(3, -1)
        )

    def forget_costs(self) -> None:
        """Make every variable so far free of cost."""
        for table in self._columns:
            table[2] = 0

    def solve(self, gap: float, seconds: float) -> Answer:
        highs = new_solver(
            mip_rel_gap=float(gap), mip_feasibility_tolerance=1e-8, time_limit=float(max(seconds, 0.01))
        )
        minimum, maximum, cost, integer = np.hstack(self._columns)
        row, column, coefficient = np.hstack(self._entries)
        shape = (self._height, self._width)
        matrix = coo_array((coefficient, (row.astype(np.int32), column.astype(np.int32))), shape).tocsc()
        sizes = (self._width, self._height, matrix.nnz)
        layout = (int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0)
        entries = (matrix.indptr, matrix.indices, matrix.data)
        highs.passModel(
            *sizes,
            *layout,
            cost,
            minimum,
            maximum,
            *np.hstack(self._rows),
            *entries,
            integer.astype(np.int32),
        )
        highs.run()
        status, info, statuses = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
        if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
            return Answer(None, np.inf)
        if status not in (statuses.kOptimal, statuses.kTimeLimit):
            raise FloatingPointError(f"HiGHS stopped with: {highs.modelStatusToString(status)}")
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        linear_bound = info.objective_function_value if status == statuses.kOptimal else -np.inf
        values = np.array(highs.getSolution().col_value) if found else None
        return Answer(values, info.mip_dual_bound if integer.any() else linear_bound)
