"""Probes for a single fault, against the floor and against the classic guided probe."""

from __future__ import annotations

import math
from collections.abc import Iterable
from statistics import fmean

import circuitdx as dx
from benchmarks.cases import Case, failing_cases

_HEADINGS = ("floor", "one single", "proven", "guided probe")


def measure(circuits: Iterable[dx.Circuit], cases: int, seed: int) -> None:
    print(f"{'circuit':<14}", *(f"{heading:>13}" for heading in _HEADINGS))
    everything = []
    for circuit in circuits:
        rows = [_figures(case) for case in failing_cases(circuit, 1, cases, seed)]
        _print_means(circuit.name, rows)
        everything += rows
    floor, *probes = _print_means("all", everything)
    print(f"{'times the floor':<28}", *(f"{each / floor:13.3f}" for each in probes))


def _print_means(name: str, rows: list[tuple[float, ...]]) -> list[float]:
    means = [fmean(column) for column in zip(*rows, strict=True)]
    print(f"{name:<14}", *(f"{mean:13.2f}" for mean in means), flush=True)
    return means


def _figures(case: Case) -> tuple[float, ...]:
    circuit = case.device.circuit
    with dx.Session(circuit, [case.observation]) as session:
        singles = [dx.ambiguity_group(circuit, session.observations).count]
        while (probe := session.next_probe()) is not None:
            session.observe(probe, case.device.read(probe.wire))
            singles.append(dx.ambiguity_group(circuit, session.observations).count)
        case.check([diagnosis.gates for diagnosis in session.diagnoses])
    return math.log2(singles[0]), singles.index(1), len(singles) - 1, guided_probes(case)


def guided_probes(case: Case) -> int:
    """Walk back from the first wrong output, along wrong pins, to a gate whose pins are right."""
    circuit, known = case.device.circuit, dict(case.observation)
    healthy = circuit.evaluate({name: known[name] for name in circuit.inputs})
    graph, probes = circuit.graph, 0
    wrong = next(name for name in circuit.outputs if known[name] != healthy[name])
    while True:
        for pin in (graph.names[pin] for pin in graph.pins[graph.index[wrong]]):
            if pin not in known:
                known[pin] = case.device.read(pin)
                probes += 1
            if known[pin] != healthy[pin]:
                wrong = pin
                break
        else:
            return probes
