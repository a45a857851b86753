"""Logs to diagnose, and work that misbehaves in ways that a worker process can import."""

import json
import os
import signal
import time
from pathlib import Path

import circuitdx as dx
from circuitdx.campaigns.batch import Batch
from circuitdx.campaigns.trial import failing_device

PATIENCE = 120


def write_log(path, *vectors):
    rows = [vectors[0], *(map(str, each.values()) for each in vectors)]
    path.write_text("".join(",".join(row) + "\n" for row in rows))


def write_lot(folder, circuit, units):
    """A log for each of some units with one random fault."""
    circuit = dx.load(circuit)
    folder.mkdir(parents=True)
    for unit in range(units):
        write_log(folder / f"unit{unit:03}.csv", failing_device(circuit, 1, unit)[1])
    return folder


def lines_of(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def sorted_lines(path):
    return sorted(Path(path).read_text().splitlines())


def count_lines(path):
    return path.read_bytes().count(b"\n") if path.exists() else 0


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def obey(job):
    """Returns its job, unless that is an order."""
    if job == "die":
        die()
    if job == "raise":
        raise LookupError("a bug")
    if job == "hang":
        time.sleep(10 * PATIENCE)
    if isinstance(job, Path) and not job.exists():  # dies the first time only
        job.touch()
        die()
    return job


def crashed(job, reason):
    return f"{job}: {reason}"


class CountsLoads:
    """Answers with its process, and how often that has unpickled it."""

    loads = 0

    def __reduce__(self):
        return _load, ()

    def __call__(self, job):
        return os.getpid(), CountsLoads.loads


def _load():
    CountsLoads.loads += 1
    return CountsLoads()


class DiesOnLoading:
    def __reduce__(self):
        return die, ()


class PoisonedBatch(Batch):
    def __call__(self, unit):
        if unit.log.endswith("001.csv"):
            die()
        return super().__call__(unit)


class InProcess:
    """A runner without the cost of starting processes."""

    def __init__(self):
        self.jobs = []

    def run(self, work, jobs, crashed):
        for job in jobs:
            self.jobs.append(job)
            yield json.loads(json.dumps(work(job)))
