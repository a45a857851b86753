"""Workers on this machine.

ProcessPoolExecutor would not do: one death breaks its whole pool, Ctrl-C cannot stop its running
jobs, and its workers outlive a killed parent. So each thread of a pool looks after one process.
"""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from circuitdx.campaigns.workers import Work, WorkerDied
from circuitdx.errors import CircuitdxError

# A fork would copy the parent's threads' locks, and its hold on the output file.
_CONTEXT = multiprocessing.get_context("spawn")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class Processes:
    """Up to `count` processes, each started when a job first needs it."""

    attempts = 3

    def __init__(self, work: Work, count: int) -> None:
        self._work = pickle.dumps(work)
        self._count = count
        self._threads = ThreadPoolExecutor(count, initializer=_leave_ctrl_c_to_the_main_thread)
        self._own = threading.local()
        self._lock = threading.Lock()
        self._started: dict[Connection, BaseProcess] = {}
        self._closed = False

    def capacity(self) -> int:
        return 2 * self._count

    def submit(self, job: Any) -> Future[Any]:
        return self._threads.submit(self._do, job)

    def result(self, future: Future[Any]) -> Any:
        return future.result()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._started.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for pipe in list(self._started):
            self._bury(pipe)

    def _do(self, job: Any) -> Any:
        if getattr(self._own, "pipe", None) is None or self._own.pipe.closed:
            self._own.pipe = self._start()
        pipe = self._own.pipe
        try:
            pipe.send(job)
            answer, failure = pipe.recv()
        except (EOFError, OSError):
            self._bury(pipe)
            raise WorkerDied from None
        if failure:
            raise RuntimeError(f"a job failed in its worker:\n{failure}")
        return answer

    def _start(self) -> Connection:
        """A process that has loaded the work. If none can, no job is to blame."""
        for _ in range(self.attempts):
            pipe = self._spawn()
            try:
                pipe.send_bytes(self._work)
                pipe.recv()
            except (EOFError, OSError):
                self._bury(pipe)
            else:
                return pipe
        raise CircuitdxError("worker processes die as they start; if memory is short, lower --jobs")

    def _spawn(self) -> Connection:
        with self._lock:
            if self._closed:
                raise WorkerDied
            try:
                ours, theirs = _CONTEXT.Pipe()
                with theirs:
                    process = _CONTEXT.Process(target=_serve, args=(theirs,), daemon=True)
                    process.start()
            except OSError as error:
                message = f"cannot start a worker process: {error.strerror}; lower --jobs"
                raise CircuitdxError(message) from error
            self._started[ours] = process
        return ours

    def _bury(self, pipe: Connection) -> None:
        with self._lock:
            process = self._started.pop(pipe)
            process.kill()
            process.join()
            process.close()
            pipe.close()


def _leave_ctrl_c_to_the_main_thread() -> None:
    """A process inherits this from the thread that starts it, and so is deaf from the first."""
    if sys.platform != "win32":
        resource_tracker.ensure_running()  # starting it later would undo the next line
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        work = pipe.recv()
        pipe.send("ready")
        while True:
            pipe.send(_outcome(work, pipe.recv()))


def _outcome(work: Work, job: Any) -> tuple[Any, str | None]:
    try:
        return work(job), None
    except Exception:
        return None, traceback.format_exc()


def _end_with_the_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
