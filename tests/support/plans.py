"""A home's least cost by a linear programme that shares nothing with the product."""

import numpy as np
from scipy.optimize import linprog


def least_cost(keys, directions=None, may_export=True):
    """`directions` fixes, by hour, whether the home buys and whether its battery charges."""
    load = np.array(keys["net_load_kw"])
    hours, one, none = len(load), np.eye(len(load)), np.zeros((len(load), len(load)))
    battery = keys.get("battery", {"kwh": 0, "kw": 0, "efficiency": 1, "initial_kwh": 0})
    car = keys.get("car", {"kwh": 0, "kw": 0, "hours": []})
    # Bought, sold, into the battery, out of it, and into the car.
    most = np.array([[1e3], [1e3], [battery["kw"]], [battery["kw"]], [0]]).repeat(hours, axis=1)
    most[4, car["hours"]] = car["kw"]
    if directions is not None:
        most[:4] *= [directions[0], 1 - directions[0], directions[1], 1 - directions[1]]
    if not may_export:
        most[3] = load.clip(0, battery["kw"])
    sums, way = np.tri(hours), battery["efficiency"]
    gained = np.hstack([none, none, sums * way, -sums / way, none])
    found = linprog(
        np.concatenate([keys["buy"], -np.array(keys["sell"]), np.zeros(3 * hours)]),
        np.vstack([gained, -gained]),
        np.repeat([battery["kwh"] - battery["initial_kwh"], battery["initial_kwh"]], hours),
        np.vstack([np.hstack([one, -one, -one, one, -one]), np.arange(5 * hours) >= 4 * hours]),
        np.append(load, car["kwh"]),
        [(0, limit) for limit in most.ravel()],
    )
    return found.fun if found.success else np.inf
