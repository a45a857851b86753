"""The rival: the diagnosis loop that anyone who knows PySAT would write first.

It starts RC2 anew after each reading, lists ten diagnoses, and probes the wire that splits their
probability most evenly. It borrows circuitdx's gate clauses and simulator, and nothing else.
"""

from __future__ import annotations

import itertools
import threading
import time

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from benchmarks.cases import Case
from circuitdx.circuit.function import INPUT
from circuitdx.circuit.graph import Graph
from circuitdx.circuit.simulation import simulate
from circuitdx.reasoning.clauses import wire_clauses
from circuitdx.search.costs import DEFAULT_PRIOR

LEADING = 10


def run(case: Case, seconds: float) -> int | None:
    """The probes that it takes to isolate the fault, or None if time runs out first."""
    end, graph = time.perf_counter() + seconds, case.device.circuit.graph
    known = {graph.index[name]: bit for name, bit in case.observation.items()}
    formula = _formula(graph)
    formula.extend([_literal(wire, bit)] for wire, bit in known.items())
    probes = 0
    while (diagnoses := _leading(graph, formula, end)) is not None:
        if len(diagnoses) == 1:
            case.check([frozenset(graph.gate_names[gate] for gate in diagnoses[0])])
            return probes
        wire = _most_even_wire(graph, known, diagnoses)
        formula.append([_literal(wire, case.device.read(graph.names[wire]))])
        probes += 1
    return None


def _literal(wire: int, bit: int) -> int:
    return wire + 1 if bit else -wire - 1


def _formula(graph: Graph) -> WCNF:
    """The wires are the first variables. Then comes one for each gate, which says it is broken."""
    formula, first_broken = WCNF(), len(graph.names) + 1
    spare = itertools.count(first_broken + len(graph.gate_names))
    for wire, gate in enumerate(graph.owners):
        if graph.operators[wire] != INPUT:
            pins = [pin + 1 for pin in graph.pins[wire]]
            for clause in wire_clauses(graph, wire, wire + 1, pins, spare.__next__):
                formula.append(clause if gate < 0 else [*clause, first_broken + gate])
    for gate in range(len(graph.gate_names)):
        formula.append([-first_broken - gate], weight=1)
    return formula


def _leading(graph: Graph, formula: WCNF, end: float) -> list[list[int]] | None:
    first_broken, diagnoses = len(graph.names) + 1, []
    with RC2(formula, solver="g4") as rc2:
        alarm = threading.Timer(end - time.perf_counter(), rc2.interrupt)
        alarm.start()
        try:
            while len(diagnoses) < LEADING and time.perf_counter() < end:
                if not (model := rc2.compute(expect_interrupt=True)):
                    break
                broken = [v for v in model if 0 <= v - first_broken < len(graph.gate_names)]
                rc2.add_clause([-variable for variable in broken])
                diagnoses.append([variable - first_broken for variable in broken])
        finally:
            alarm.cancel()
            alarm.join()
    return diagnoses if time.perf_counter() < end else None


def _most_even_wire(graph: Graph, known: dict[int, int], diagnoses: list[list[int]]) -> int:
    flips: dict[int, int] = {}
    for lane, diagnosis in enumerate(diagnoses):
        for gate in diagnosis:
            for wire in graph.gate_wires[gate]:
                flips[wire] = flips.get(wire, 0) | 1 << lane
    values = simulate(graph, {wire: -known[wire] for wire in graph.input_wires}, flips)
    everyone = (1 << len(diagnoses)) - 1
    wires = {value & everyone: wire for wire, value in enumerate(values)}

    def imbalance(ones: int) -> float:
        signs = [1 if ones >> lane & 1 else -1 for lane in range(len(diagnoses))]
        return abs(sum(s * DEFAULT_PRIOR ** len(d) for s, d in zip(signs, diagnoses, strict=True)))

    return wires[min(wires.keys() - {0, everyone}, key=imbalance)]
