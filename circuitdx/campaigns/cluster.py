"""Workers of a Dask cluster. They are sent all that they need, and open no file."""

from __future__ import annotations

import math
import pickle
import threading
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from functools import cached_property
from time import monotonic
from typing import Any

from distributed import Client, KilledWorker, SchedulerPlugin, WorkerPlugin, get_worker

from circuitdx.campaigns.workers import Work, WorkerDied
from circuitdx.errors import CircuitdxError, CircuitdxWarning, OptionError

_JOBS_PER_WORKER = 4
_SECONDS_BETWEEN_COUNTS = 2.0

# Threads would gain nothing under the GIL, and would use up each other's time limits.
_ONE_JOB_AT_A_TIME = threading.Lock()


class Cluster:
    """The workers of a scheduler, including those that join it later."""

    attempts = 2  # Dask itself tries several workers each time

    def __init__(self, work: Work, address: str) -> None:
        self._address = address
        self._name = f"circuitdx-{uuid.uuid4().hex}"
        self._workers, self._counted_at = 0, -math.inf
        self._client = _connect(address)
        try:
            self._client.register_plugin(_Tidier(self._name, self._client.id), name=self._name)
            self._client.register_plugin(_Holder(work), name=self._name)
        except Exception as error:
            self._client.close()
            raise CircuitdxError(
                f"the cluster at {address} cannot take the work ({error}); "
                "install this version of circuitdx for its scheduler and all its workers"
            ) from error
        self._executor = self._client.get_executor(pure=False)

    def capacity(self) -> int:
        if monotonic() - self._counted_at > _SECONDS_BETWEEN_COUNTS:
            with self._connected():
                self._workers, self._counted_at = len(self._client.nthreads()), monotonic()
            if not self._workers:
                message = f"the cluster at {self._address} has no workers; waiting for one"
                warnings.warn(message, CircuitdxWarning, stacklevel=2)
        return _JOBS_PER_WORKER * max(1, self._workers)

    def submit(self, job: Any) -> Future[Any]:
        # As bytes, since Dask would search a job's lists and tuples for tasks.
        with self._connected():
            future: Future[Any] = self._executor.submit(_do, self._name, pickle.dumps(job))
        return future

    def result(self, future: Future[Any]) -> Any:
        with self._connected():
            try:
                return future.result()
            except KilledWorker:
                raise WorkerDied from None

    def close(self) -> None:
        self._client.close()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise CircuitdxError(f"lost the scheduler at {self._address}") from error


def _connect(address: str) -> Any:
    if not address.strip():
        raise OptionError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        return Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise OptionError(f"cannot reach a Dask scheduler at {address}: {error}") from error


def _do(name: str, job: bytes) -> Any:
    holder: Any = get_worker().plugins[name]
    with _ONE_JOB_AT_A_TIME:
        return holder.work(pickle.loads(job))


class _Holder(WorkerPlugin):
    """Carries the work to each worker, once."""

    def __init__(self, work: Work) -> None:
        self._pickled = pickle.dumps(work)

    @cached_property
    def work(self) -> Any:
        return pickle.loads(self._pickled)


class _Tidier(SchedulerPlugin):
    """Takes the work off the cluster once its client has gone, even if that was killed."""

    def __init__(self, name: str, client: str) -> None:
        self._name, self._client = name, client

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            scheduler.remove_plugin(self._name)
            if self._name in scheduler.worker_plugins:
                scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, self._name)
