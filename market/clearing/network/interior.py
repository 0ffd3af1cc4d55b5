"""The welfare problem with every angle and flow written out, for Clarabel's interior-point method.

In this form it is sparse, so thousands of nodes take a fraction of a second.
"""

import clarabel
import numpy as np
from scipy import sparse

from twosettle.market.arrays import Array
from twosettle.market.clearing.network.grid import PowerFlow
from twosettle.market.clearing.network.problem import Blocks, Optimum

__all__: list[str] = []

TOLERANCE = 1e-11


def estimate(flow: PowerFlow, limits: Array, blocks: Blocks, firm_mw: Array) -> Optimum | None:
    """Nearly the optimum: no block or line is exactly at its bound. None if no dispatch is feasible."""
    count, lines, nodes = len(blocks.mw), limits.shape[1], len(firm_mw)
    size = count + lines + nodes - 1
    unit = np.minimum(abs(blocks.mw), 1)  # a tiny block can have an enormous slope per MW
    at_node = sparse.coo_array((unit, (blocks.node, np.arange(count))), (nodes, count))
    incidence = flow.incidence()
    reactance = (np.median(abs(flow.susceptance)) if lines else 1.0) / flow.susceptance
    balance = sparse.hstack([at_node, -incidence.T, sparse.coo_array((nodes, nodes - 1))])
    angles = sparse.hstack(
        [sparse.coo_array((lines, count)), sparse.diags_array(reactance), -incidence[:, 1:]]
    )
    bounded = sparse.eye_array(count + lines, size)
    bounds = np.r_[blocks.upper / unit, limits[1], -blocks.lower / unit, -limits[0]]
    finite = np.flatnonzero(np.isfinite(bounds))

    settings = clarabel.DefaultSettings()
    settings.verbose, settings.direct_solve_method = False, "qdldl"  # one thread, so that runs repeat
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = TOLERANCE
    settings.equilibrate_enable = False  # it is scaled here; scaling it again stalls on large grids
    free = np.zeros(size - count)
    solution = clarabel.DefaultSolver(
        sparse.csc_matrix(sparse.diags_array(np.r_[blocks.slope * unit**2, free])),
        np.r_[-blocks.first_price * unit, free],
        sparse.csc_matrix(
            sparse.vstack([balance, angles, sparse.vstack([bounded, -bounded]).tocsr()[finite]])
        ),
        np.r_[-firm_mw, reactance * flow.offset_mw, bounds[finite]],
        [clarabel.ZeroConeT(nodes + lines), clarabel.NonnegativeConeT(len(finite))],
        settings,
    ).solve()
    if solution.status == clarabel.SolverStatus.PrimalInfeasible:
        return None
    found, duals, on_bounds = np.array(solution.x), np.array(solution.z), np.zeros(len(bounds))
    on_bounds[finite] = duals[nodes + lines :]
    above, below = on_bounds.reshape(2, -1)[:, count:]
    taken = found[:count] * unit
    withdrawn = firm_mw + np.bincount(blocks.node, taken, nodes)
    return Optimum(taken, withdrawn, found[count : count + lines], duals[:nodes], above - below)
