"""Which engine lists the ten leading diagnoses soonest, with equal priors and with unequal ones."""

from __future__ import annotations

import random
import time
from collections.abc import Iterable, Sequence
from statistics import geometric_mean

import circuitdx as dx
from benchmarks.cases import Case, failing_cases

ENGINES = ("dynamic-hs", "maxsat", "auto")


def measure(
    circuits: Iterable[dx.Circuit], faults: Sequence[int], cases: int, seed: int, limit: float
) -> None:
    print("priors   faults  cases", *(f"{engine:>16}" for engine in ENGINES))
    circuits, rng = list(circuits), random.Random(seed)
    for equal in (True, False):
        for count in faults:
            rows = []
            for circuit in circuits:
                for case in failing_cases(circuit, count, cases, seed):
                    priors = None if equal else _spread_priors(circuit, rng)
                    rows.append([_seconds(case, priors, engine, limit) for engine in ENGINES])
            cells = [
                f"{1000 * geometric_mean(times):.0f} ms ({times.count(limit)})"
                for times in zip(*rows, strict=True)
            ]
            label = f"{'equal' if equal else 'unequal':<8} {count:6} {len(rows):6}"
            print(label, *(f"{cell:>16}" for cell in cells), flush=True)
    print("Geometric means. Time-outs, in brackets, count as the limit.")


def _spread_priors(circuit: dx.Circuit, rng: random.Random) -> dict[str, float]:
    return {gate: 10 ** rng.uniform(-3, -1) for gate in circuit.gates}


def _seconds(case: Case, priors: dict[str, float] | None, engine: str, limit: float) -> float:
    start = time.perf_counter()
    result = dx.diagnose(case.device.circuit, [case.observation], 10, priors, engine, limit)
    return time.perf_counter() - start if result.complete else limit
