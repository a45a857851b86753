"""What the runner asks of a set of workers."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Protocol

Work = Callable[[Any], Any]
"""Does one job. It is pickled and sent to each worker once, with all that the jobs share."""


class WorkerDied(Exception):
    """The process that held a job ended without an answer. It never reaches users."""


class Workers(Protocol):
    """Processes that each hold the work."""

    attempts: int
    """How often a job is submitted before the deaths of its workers are blamed on it."""

    def capacity(self) -> int:
        """How many jobs it takes to keep them all busy."""

    def submit(self, job: Any) -> Future[Any]:
        """Start a job, or queue it."""

    def result(self, future: Future[Any]) -> Any:
        """The answer in a finished future. Raises WorkerDied where there is none."""

    def close(self) -> None:
        """Stop at once. Unfinished jobs are dropped."""
