"""How long a whole `circuitdx diagnose` takes, and how well a time limit is kept."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from statistics import median

import circuitdx as dx
from benchmarks.cases import Case, failing_cases

RUNS = 9
LIMITS = (0.05, 0.2, 1.0)
HARD_FAULTS = 30


def measure_command(netlists: Iterable[str], seed: int) -> None:
    def seconds(*arguments: str) -> float:
        command = [sys.executable, *arguments]
        run = partial(subprocess.run, command, check=True, capture_output=True)
        return median(_timed(run) for _ in range(RUNS))

    bare = seconds("-c", "pass")
    for netlist in netlists:
        (case,) = failing_cases(dx.load(netlist), 1, 1, seed)
        with tempfile.TemporaryDirectory() as folder:
            log = Path(folder, "failing.json")
            log.write_text(json.dumps([case.observation]), encoding="utf-8")
            whole = seconds("-m", "circuitdx", "diagnose", netlist, str(log))
        print(f"{case.device.circuit.name:<14} {whole:.2f} s, {whole / bare:.0f}x a bare Python")


def measure_limits(circuits: Iterable[dx.Circuit], seed: int) -> None:
    """A call may overrun its limit by a tenth plus 0.1 s. That allowance counts as 100%."""
    print(f"{'circuit':<14} {'cut short':>10} {'worst overrun, s':>17} {'of allowance':>13}")
    for circuit in circuits:
        (case,) = failing_cases(circuit, HARD_FAULTS, 1, seed)
        overruns = [
            (_timed(call) - limit, limit) for limit in LIMITS for call in _calls(case, limit)
        ]
        overruns = [(overrun, limit) for overrun, limit in overruns if overrun > 0]
        worst = max((overrun for overrun, _ in overruns), default=0.0)
        share = max((overrun / (0.1 * limit + 0.1) for overrun, limit in overruns), default=0.0)
        print(f"{circuit.name:<14} {len(overruns):10} {worst:17.3f} {share:13.0%}", flush=True)


def _calls(case: Case, limit: float) -> list[Callable[[], object]]:
    given = (case.device.circuit, [case.observation])
    engines = ("auto", "dynamic-hs", "hs-tree", "maxsat")
    return [
        partial(dx.ambiguity_group, *given, timeout=limit),
        *(partial(dx.diagnose, *given, None, engine=name, timeout=limit) for name in engines),
        lambda: case.probe_to_the_end(dx.Session(*given, timeout=limit)),
    ]


def _timed(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start
