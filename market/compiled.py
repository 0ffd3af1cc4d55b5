"""The one way a loop is compiled. Importing this imports Numba, so do it only when a run needs it."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

__all__: list[str] = []

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(*, reorder_sums: bool = False, inline: bool = False) -> Callable[[Function], Function]:
    """Compile with Numba, release the GIL, and keep the machine code on disk.

    `reorder_sums` lets a sum over a loop use vector registers; the result is still the same on each run.
    """
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"reassoc", "contract", "nsz", "nnan"} if reorder_sums else False,
        "inline": "always" if inline else "never",
    }

    def decorate(function: Function) -> Function:
        try:
            # Beside the source, or in the user's cache folder where the install is read-only.
            return cast(Function, numba.njit(cache=True, **options)(function))
        except RuntimeError:  # neither can be written
            return cast(Function, numba.njit(**options)(function))

    return decorate


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the pause when the first function that is not in the cache starts to compile."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith("twosettle."):
            self.announced = True
            logging.getLogger("twosettle").info("Compiling the inner loops. Later runs reuse them.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
