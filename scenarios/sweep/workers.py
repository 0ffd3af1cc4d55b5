"""Who does the work: this process, local processes, or a Dask cluster. Each gives the same numbers."""

from __future__ import annotations

import logging
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from types import ModuleType
from typing import Any, Protocol

import cloudpickle
import psutil
from threadpoolctl import threadpool_limits

from twosettle.market.errors import AuditError, InputError, PolicyError
from twosettle.scenarios.storage import source
from twosettle.scenarios.storage.errors import is_disk_full

__all__: list[str] = []

ATTEMPTS = 3
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_first_seen: dict[str, str] = {}
"""In a worker, the hash of each plug-in as it was loaded."""


@dataclass(frozen=True)
class Job:
    """`work(*arguments)` gives the bytes to store under `key`."""

    key: str
    work: Callable[..., bytes]
    arguments: tuple[object, ...]


@dataclass(frozen=True)
class Failure:
    """Why a job gave nothing."""

    message: str
    bad_input: bool = False
    traceback: str = ""


Outcome = tuple[str, bytes | Failure]


class Workers(Protocol):
    def run(self, jobs: Iterable[Job]) -> Iterator[Outcome]:
        """Each job's key and result, as it finishes."""

    def close(self) -> None:
        """Stop whatever is still running."""


class InProcess:
    """One job after another, here."""

    def run(self, jobs: Iterable[Job]) -> Iterator[Outcome]:
        for job in jobs:
            with threadpool_limits(1):
                result = _attempt(job.work, job.arguments)
            yield job.key, result

    def close(self) -> None:
        pass


class LocalProcesses:
    """Each process has a pool of its own, since one that dies breaks its pool and every job in it."""

    def __init__(self, count: int, plugins: Iterable[str] = ()) -> None:
        self._code = (this_release(), source.code_beside(plugins))
        self._pools: list[Any] = [None] * count

    def run(self, jobs: Iterable[Job]) -> Iterator[Outcome]:
        waiting = iter(jobs)
        running: dict[Future[bytes | Failure], tuple[int, Job, int]] = {}
        for place, job in zip(range(len(self._pools)), waiting, strict=False):
            running[self._submit(place, job)] = (place, job, 1)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                place, job, attempts = running.pop(future)
                if isinstance(future.exception(), BrokenExecutor) and attempts < ATTEMPTS:
                    logging.getLogger("twosettle").warning("A worker died, and its run starts again.")
                    running[self._submit(place, job)] = (place, job, attempts + 1)
                    continue
                if following := next(waiting, None):
                    running[self._submit(place, following)] = (place, following, 1)
                error = future.exception()
                yield job.key, lost(error) if error else future.result()

    def close(self) -> None:
        for pool in filter(None, self._pools):
            pool.shutdown(kill_workers=True)

    def _submit(self, place: int, job: Job) -> Future[bytes | Failure]:
        from loky import ProcessPoolExecutor

        call = (attempt_sent, *self._code, *map(pickled, (job.work, *job.arguments)))
        if self._pools[place] is not None:
            with suppress(BrokenExecutor):
                return self._pools[place].submit(*call)  # type: ignore[no-any-return]
        self._pools[place] = ProcessPoolExecutor(
            1, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        return self._pools[place].submit(*call)  # type: ignore[no-any-return]


@contextmanager
def sent_by_value(modules: Iterable[ModuleType]) -> Iterator[None]:
    """Meanwhile, these modules' classes travel whole, so that a worker need not import them."""
    registered = cloudpickle.list_registry_pickle_by_value()
    new = {module for module in modules if module.__name__ not in registered}
    for module in new:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in new:
            cloudpickle.unregister_pickle_by_value(module)


def pickled(value: object) -> bytes:
    """For the journey to a worker only. Nothing pickled is ever stored."""
    try:
        return bytes(cloudpickle.dumps(value))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"a class of your own cannot be sent to a worker ({error}); open files, locks and connections "
            "inside its methods, or use --jobs 1"
        ) from error


def attempt_sent(release: str, plugins: dict[str, str], work: bytes, *arguments: bytes) -> bytes | Failure:
    """What a worker runs. A result is stored under the sender's code, so no other code may make it."""
    if failure := _other_code(release, plugins):
        return failure
    loaded = len(sys.modules)
    try:
        function, *values = map(pickle.loads, (work, *arguments))
    except ImportError as error:
        return Failure(f"the worker cannot load the scenario's code ({error}); install that package there")
    threadpool_limits(1)
    result = _attempt(function, values)
    # The job may have loaded a module that was edited while it ran.
    return (len(sys.modules) > loaded and _other_code(release, plugins)) or result


def this_release() -> str:
    """The hash of the code that this process has loaded, and the versions that its numbers depend on."""
    parts = {"twosettle's code": source.LOADED[:12]} | source.versions()
    parts["python"] = "{}.{}".format(*sys.version_info)  # a patch release changes no arithmetic
    return ", ".join(f"{name} {value}" for name, value in parts.items())


def _other_code(release: str, plugins: dict[str, str]) -> Failure | None:
    fix = "install the same code there and restart it"
    if this_release() != release:
        mine, wanted = this_release().split(", "), release.split(", ")
        has = ", ".join(part for part in mine if part not in wanted)
        lacks = ", ".join(part for part in wanted if part not in mine)
        return Failure(f"the worker has {has}, not {lacks}; {fix}", bad_input=True)
    if source.our_code() != source.LOADED:
        return Failure("twosettle's code has changed since the worker loaded it; restart it", bad_input=True)
    for name, here in source.code_beside(plugins).items():
        if {here, _first_seen.setdefault(name, here)} != {plugins[name]}:
            return Failure(f"the worker has other code for {name}; {fix}", bad_input=True)
    return None


def lost(error: BaseException) -> Failure:
    """The failure of a job whose worker gave no answer."""
    if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
        return Failure("its worker died each time that it was tried, perhaps for want of memory")
    return Failure(f"{type(error).__name__}: {error}")


def _attempt(work: Callable[..., bytes], arguments: Iterable[object]) -> bytes | Failure:
    try:
        return work(*arguments)
    except (Exception, SystemExit) as error:  # a user's policy can raise anything
        worded = isinstance(error, InputError | PolicyError | AuditError)
        message = str(error) if worded else f"{type(error).__name__}: {error}"
        return Failure(message, isinstance(error, InputError) or is_disk_full(error), traceback.format_exc())


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
