"""A plain Mesa model with an object for each home and only the hourly update. Prints its rate by CPU time."""

import json
import sys
import time

import mesa


class Home(mesa.Agent):
    def __init__(self, model: mesa.Model) -> None:
        super().__init__(model)
        self.leakage = model.rng.uniform(0.04, 0.08)
        self.degrees_per_kwh = model.rng.uniform(0.5, 0.7)
        self.discomfort_cost = model.rng.uniform(0.02, 0.04)
        self.max_kw = model.rng.uniform(2.5, 4.5)
        self.setpoint = self.indoor = 24.0
        self.kwh = self.bill = 0.0

    def step(self) -> None:
        model = self.model
        drift = self.indoor + self.leakage * (model.outdoor - self.indoor)
        saving = model.price - (1 - self.leakage) * model.next_price
        target = self.setpoint + saving / (2 * self.discomfort_cost * self.degrees_per_kwh)
        kwh = min(max((drift - target) / self.degrees_per_kwh, 0.0), self.max_kw)
        self.indoor = drift - self.degrees_per_kwh * kwh + model.random.gauss(0, 0.05)
        self.kwh += kwh
        self.bill += kwh * model.price


class Town(mesa.Model):
    def __init__(self, homes: int) -> None:
        super().__init__(rng=0)
        self.outdoor, self.price, self.next_price = 32.0, 0.18, 0.19
        Home.create_agents(self, homes)

    def step(self) -> None:
        self.agents.do("step")


if __name__ == "__main__":
    homes, hours = map(int, sys.argv[1:])
    town = Town(homes)
    started = time.process_time()
    for _ in range(hours):
        town.step()
    print(json.dumps({"home_hours_per_second": homes * hours / (time.process_time() - started)}))
