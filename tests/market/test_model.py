import pytest

from support.toys import Steady, SteadyLoad, scenario
from twosettle.market.errors import PolicyError


def started(monkeypatch, error=None, at=None):
    """A day's run in which one step fails, once, after money has moved."""
    errors = [error]

    class Failing(Steady):
        def settle(self, mw, price):
            super().settle(mw, price)
            if self.observation.interval == at and errors:
                raise errors.pop()

    monkeypatch.setattr(SteadyLoad, "agent", Failing)
    return scenario({"mill": SteadyLoad()}, end="2025-07-01").start()


@pytest.mark.parametrize("at", [0, 12, 23])
@pytest.mark.parametrize(
    ("error", "seen"), [(ValueError, PolicyError), (KeyboardInterrupt, KeyboardInterrupt)]
)
def test_a_run_cannot_go_on_after_a_half_done_step(monkeypatch, at, error, seen):
    simulation = started(monkeypatch, error, at)
    with pytest.raises(seen):
        simulation.finish()
    for go_on in (simulation.finish, simulation.model.step, simulation.model.run_model):
        with pytest.raises(RuntimeError, match=rf"\b{at}\b"):
            go_on()


def test_a_run_stops_if_mesa_no_longer_steps_it(monkeypatch):
    """As Mesa 3.5 does once an interruption has cost it the event of the next step."""
    simulation = started(monkeypatch)
    simulation.model.step()
    simulation.model._user_step = lambda: None
    with pytest.raises(RuntimeError, match=r"\b1\b"):
        simulation.finish()


def test_an_interruption_between_steps_and_a_step_too_many_do_no_harm(monkeypatch):
    def interrupt(done, total):
        raise KeyboardInterrupt

    simulation = started(monkeypatch)
    with pytest.raises(KeyboardInterrupt):
        simulation.finish(interrupt)
    for _ in range(2):
        with pytest.raises(RuntimeError):
            simulation.model.step()
    assert simulation.finish().ledger.equals(started(monkeypatch).finish().ledger)
    assert simulation.model.steps == 24
