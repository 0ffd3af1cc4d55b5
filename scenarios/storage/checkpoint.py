"""The state of a long run at a local midnight, from which it goes on as if it had never stopped."""

from __future__ import annotations

import logging
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from twosettle.market.errors import InputError
from twosettle.scenarios.storage import archive
from twosettle.scenarios.storage.errors import reading

if TYPE_CHECKING:
    from twosettle.market.model import MarketModel
    from twosettle.market.participant import Participant

__all__: list[str] = []

WORK_PER_WRITE = 20  # so that writing takes at most a twentieth of the time
_OF_EVERY_AGENT = ("memory", "recorded", "metered_mw", "breaches")

_log = logging.getLogger("twosettle")


class Checkpoints:
    """Keeps one file up to date with a model. `key` is the run's fingerprint."""

    def __init__(self, model: MarketModel, path: Path, key: str, every_seconds: float) -> None:
        self._model, self.path, self._key, self._every = model, path, key, every_seconds
        self._due = time.monotonic() + every_seconds
        self._at_first = {name: _undeclared(agent) for name, agent in model.by_name.items()}

    def exists(self) -> bool:
        """Whether a checkpoint of any run is there."""
        with suppress(InputError):
            return isinstance(archive.read(self.path, "key"), str)
        return False

    def is_taken(self) -> bool:
        """Whether something else has the file's name. It is the user's, and stays."""
        return os.path.lexists(self.path) and not self.exists()

    def at_midnight(self) -> None:
        """Write a checkpoint if one is due. A run goes on without them rather than fail over one."""
        started = time.monotonic()
        if started < self._due or not self._model.running:
            return
        self._model.require_whole_steps()
        try:
            if self.is_taken():
                raise FileExistsError("that file is damaged or no checkpoint; move it away to have them")
            state = self._state()
            self.path.parent.mkdir(parents=True, exist_ok=True)
            archive.write(self.path, {"key": self._key} | state)
        except (TypeError, OSError) as error:
            _log.warning(f"Warning: this run goes on without checkpoints in {self.path}: {error}.")
            self._due = np.inf
            return
        now = time.monotonic()
        self._due = now + (self._every and max(self._every, WORK_PER_WRITE * (now - started)))

    def resume(self) -> None:
        """Bring the freshly built model to where the checkpoint stands."""
        remedy = "leave out --resume to start again"
        state, model = archive.read(self.path, remedy=remedy), self._model
        with reading(self.path, remedy):
            if state["key"] != self._key:
                raise InputError(
                    f"{self.path} is of another scenario, data, seed or version of the code; "
                    f"give the command that wrote it, or {remedy}"
                )
            steps, numpy_state, python_state = state["mesa"]
            if steps not in range(len(model.clock.intervals)):
                raise ValueError(f"the run has no step {steps}")
            model.skip_steps(steps)  # first, so that what Mesa's past events do again is overwritten
            for name, (part, more) in self._parts().items():
                _restore(part, state[name], more)
            model.rng.bit_generator.state = numpy_state
            model.random.setstate(python_state)

    def _parts(self) -> dict[str, tuple[object, tuple[str, ...]]]:
        model = self._model
        parts: dict[str, tuple[object, tuple[str, ...]]] = {
            name: (getattr(model, name), ()) for name in ("record", "ledger", "market")
        }
        return parts | {f"agents.{name}": (agent, _OF_EVERY_AGENT) for name, agent in model.by_name.items()}

    def _state(self) -> dict[str, Any]:
        for name, agent in self._model.by_name.items():
            for attribute, value in sorted(_undeclared(agent).items()):
                if value != self._at_first[name].get(attribute):  # resuming would silently lose it
                    raise TypeError(
                        f"agents.{name}.{attribute} has changed, but its `carried` does not list it"
                    )
        # No built-in agent uses Mesa's own counter and generators, but a Mesa user's agent may.
        mesa = [self._model.steps, self._model.rng.bit_generator.state, self._model.random.getstate()]
        return {name: _state(part, more) for name, (part, more) in self._parts().items()} | {"mesa": mesa}


def _carried(part: object, more: tuple[str, ...] = ()) -> list[str]:
    declared = (name for base in type(part).__mro__ for name in vars(base).get("carried", ()))
    return list(dict.fromkeys((*more, *declared)))


def _state(value: Any, more: tuple[str, ...] = ()) -> Any:
    if hasattr(type(value), "carried"):
        return {name: _state(getattr(value, name)) for name in _carried(value, more)}
    if type(value) is dict:
        return {key: _state(item) for key, item in value.items()}
    return type(value)(map(_state, value)) if type(value) in (list, tuple) else value


def _restore(fresh: Any, saved: Any, more: tuple[str, ...] = ()) -> Any:
    """The saved value, in the fresh one's place where it fits: others may hold that array or dict too."""
    if hasattr(type(fresh), "carried"):
        for name in _carried(fresh, more):
            setattr(fresh, name, _restore(getattr(fresh, name, None), saved[name]))
        return fresh
    if isinstance(fresh, np.ndarray) and isinstance(saved, np.ndarray):
        if (fresh.shape, fresh.dtype, fresh.flags.writeable) != (saved.shape, saved.dtype, True):
            return saved
        fresh[...] = saved
        return fresh
    if type(fresh) is type(saved) is dict:
        restored = {key: _restore(fresh.get(key), item) for key, item in saved.items()}
        fresh.clear()
        fresh.update(restored)
        return fresh
    if type(fresh) is type(saved) and type(saved) in (list, tuple):
        items = [*map(_restore, fresh, saved), *saved[len(fresh) :]]
        if type(saved) is tuple:
            return tuple(items)
        fresh[:] = items
        return fresh
    return saved


def _undeclared(agent: Participant) -> dict[str, bytes]:
    """Each public attribute of plain data that a user's own agent does not carry."""
    if type(agent).__module__.startswith("twosettle."):
        return {}
    found = {}
    for name in vars(agent).keys() - _carried(agent, _OF_EVERY_AGENT):
        if not name.startswith("_"):
            with suppress(TypeError):  # not plain data, such as its settings
                found[name] = archive.packed(getattr(agent, name))
    return found
