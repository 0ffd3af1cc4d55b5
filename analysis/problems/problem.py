"""What every problem file has in common."""

from abc import abstractmethod
from typing import Any, ClassVar

from twosettle.market.settings.families import Named

__all__: list[str] = []


class Problem(Named):
    """One paper's problem without a market. Its fields are the file's keys."""

    selector: ClassVar[str] = "problem"

    @abstractmethod
    def solve(self) -> dict[str, Any]:
        """The answer, ready for JSON. An infeasible problem raises `InputError` with its cause."""
