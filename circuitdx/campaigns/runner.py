"""Runs independent jobs on workers, a few at a time, and tries again where a worker dies."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from circuitdx.campaigns.processes import Processes, usable_cores
from circuitdx.campaigns.workers import Work, WorkerDied, Workers
from circuitdx.errors import MissingExtraError, OptionError

Job = TypeVar("Job")
Answer = TypeVar("Answer")

_SECONDS_BETWEEN_LOOKS = 1.0  # a cluster may gain workers while every job is slow


@dataclass(frozen=True)
class Runner:
    """Runs jobs on local `processes` (one a core unless given), or through a Dask `scheduler`."""

    processes: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.processes is not None and self.scheduler is not None:
            raise OptionError("give --jobs for local processes or --scheduler, not both")
        if self.processes is not None and self.processes < 1:
            raise OptionError(f"--jobs must be 1 or more, not {self.processes}")

    def run(
        self,
        work: Callable[[Job], Answer],
        jobs: Iterable[Job],
        crashed: Callable[[Job, str], Answer],
    ) -> Generator[Answer, None, None]:
        """One answer for each job, as they end. Close the iterator to stop the workers.

        `crashed` answers for a job that kills its worker each time, and is told the reason.
        """
        waiting = iter(jobs)
        running: dict[Future[Any], Job] = {}
        suspects: list[Job] = []
        if not (first := list(islice(waiting, 1))):
            return
        with closing(self._start(work)) as workers:
            running[workers.submit(first[0])] = first[0]
            while True:
                if suspects and not running:
                    yield _alone(workers, suspects.pop(), crashed)
                    continue
                room = 0 if suspects else max(0, workers.capacity() - len(running))
                running |= {workers.submit(job): job for job in islice(waiting, room)}
                if not running:
                    return
                for future in wait(running, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
                    job = running.pop(future)
                    try:
                        yield workers.result(future)
                    except WorkerDied:
                        suspects.append(job)

    def _start(self, work: Work) -> Workers:
        if self.scheduler is None:
            return Processes(work, self.processes or usable_cores())
        try:
            from circuitdx.campaigns.cluster import Cluster
        except ImportError:
            raise MissingExtraError.of("cluster", "--scheduler") from None
        return Cluster(work, self.scheduler)


def _alone(workers: Workers, job: Job, crashed: Callable[[Job, str], Any]) -> Any:
    """With no other job running, a death is not a neighbour's fault, nor that of its memory."""
    for _ in range(workers.attempts - 1):
        future = workers.submit(job)
        wait([future])
        try:
            return workers.result(future)
        except WorkerDied:
            continue
    return crashed(job, "its worker died at every attempt, perhaps for lack of memory")
