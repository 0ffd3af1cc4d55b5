"""Random MATPOWER cases, and PYPOWER's answer to them."""

import numpy as np


def random_case(seed, max_buses=14):
    """Meshed, with taps, shifts, shunts, unrated lines, elements out of service and each kind of cost."""
    rng = np.random.default_rng(seed)
    buses = int(rng.integers(3, max_buses))
    bus = np.tile([0, 1, 0, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9], (buses, 1))
    bus[:, 0], bus[0, 1] = np.arange(buses) * 3 + 2, 3
    bus[:, 2] = rng.uniform(10, 120, buses) * (rng.random(buses) < 0.8)
    bus[:, 4] = rng.uniform(0, 5, buses) * (rng.random(buses) < 0.2)

    tree = [(rng.integers(i), i) for i in range(1, buses)]
    ends = np.array(tree + [rng.choice(buses, 2, replace=False) for _ in range(buses)])
    count = len(ends)
    branch = np.zeros((count, 13))
    branch[:, :2], branch[:, 3] = bus[ends, 0], rng.uniform(0.02, 0.2, count)
    branch[:, 5] = rng.uniform(30, 160, count) * (rng.random(count) < 0.8)
    branch[:, 8] = rng.uniform(0.9, 1.1, count) * (rng.random(count) < 0.3)
    branch[:, 9] = rng.uniform(-3, 3, count) * (rng.random(count) < 0.2)
    branch[:, 10] = (np.arange(count) < len(tree)) | (rng.random(count) < 0.8)
    branch[:, 12] = rng.choice([360, 6], count, p=[0.8, 0.2])
    branch[:, 11] = -branch[:, 12]

    plants = buses + 1
    gen = np.zeros((plants, 21))
    gen[:, 0], gen[:, 5], gen[:, 6] = np.r_[bus[0, 0], rng.choice(bus[:, 0], plants - 1)], 1, 100
    gen[:, 7] = np.r_[1, rng.random(plants - 1) < 0.9]
    gen[:, 8], gen[:, 9] = (
        rng.uniform(80, 250, plants),
        rng.uniform(0, 15, plants) * (rng.random(plants) < 0.3),
    )
    gencost = np.zeros((plants, 12))
    for row, kind in zip(gencost, rng.integers(0, 2 + seed % 2, plants), strict=True):
        if kind == 1:
            mw = np.cumsum(rng.uniform(20, 70, 4)) - 20
            cost = np.cumsum(np.r_[100, np.diff(mw) * np.sort(rng.uniform(10, 80, 3))])
            row[:] = [1, 0, 0, 4, *np.column_stack([mw, cost]).ravel()]
        else:
            row[:7] = [2, 0, 0, 3, rng.uniform(0.01, 0.2) * (kind == 2), rng.uniform(10, 80), 50]
    return {"version": "2", "baseMVA": 100.0, "bus": bus, "gen": gen, "branch": branch, "gencost": gencost}


def as_text(case):
    tables = (
        f"mpc.{name} = [\n"
        + "".join("\t".join(map(repr, row)) + ";\n" for row in case[name].tolist())
        + "];\n"
        for name in ("bus", "gen", "branch", "gencost")
    )
    return f"function mpc = made_up\nmpc.version = '2';\nmpc.baseMVA = {case['baseMVA']};\n" + "".join(tables)


def pypower(case):
    """Cost, prices and flows, or None where it finds no dispatch."""
    from pypower.api import ppoption, rundcopf

    solved = rundcopf(case, ppoption(VERBOSE=0, OUT_ALL=0, PDIPM_COMPTOL=1e-9, PDIPM_COSTTOL=1e-10))
    if not solved["success"]:
        return None
    return solved["f"], solved["bus"][:, 13], solved["branch"][case["branch"][:, 10] > 0, 13]
