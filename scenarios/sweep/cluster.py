"""Jobs on a Dask cluster, whose workers need twosettle but none of the user's files."""

import logging
import uuid
from collections.abc import Iterable, Iterator
from typing import Any

from twosettle.market.errors import InputError
from twosettle.scenarios.storage.source import code_beside, digest
from twosettle.scenarios.sweep.workers import Job, Outcome, attempt_sent, lost, pickled, this_release

__all__: list[str] = []

CONNECT_SECONDS = 10


class Cluster:
    """Dask itself runs a job again when its worker dies."""

    def __init__(self, address: str, plugins: Iterable[str] = ()) -> None:
        self._code = (this_release(), code_beside(plugins))
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask; install it with: pip install 'twosettle[cluster]'"
            ) from None
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"--scheduler: no Dask scheduler answers at '{address}' ({error}); "
                "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
            ) from None
        if not self._client.nthreads():
            logging.getLogger("twosettle").info(f"Waiting for workers to join {address}.")

    def run(self, jobs: Iterable[Job]) -> Iterator[Outcome]:
        from distributed import as_completed

        sent: dict[str, Any] = {}
        keys, finishing, batch = {}, as_completed(loop=self._client.loop), uuid.uuid4().hex[:8]
        for job in jobs:
            parts = [self._once(pickled(part), sent) for part in (job.work, *job.arguments)]
            future = self._client.submit(attempt_sent, *self._code, *parts, key=f"twosettle-{batch}{job.key}")
            keys[future.key] = job.key
            finishing.add(future)
        for future in finishing:
            try:
                result = future.result()
            except Exception as error:
                result = lost(error)
            future.release()
            yield keys[future.key], result

    def close(self) -> None:
        self._client.close()

    def _once(self, content: bytes, sent: dict[str, Any]) -> Any:
        """As a task and not scattered, so that the scheduler can make it again if a worker dies with it."""
        key = f"twosettle-input-{digest(content)}"
        if key not in sent:
            sent[key] = self._client.submit(bytes, content, key=key)
        return sent[key]
