"""Finds inputs under which two faulty versions of a circuit differ."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from circuitdx.circuit.function import INPUT
from circuitdx.circuit.graph import Graph
from circuitdx.circuit.simulation import Forced
from circuitdx.deadline import Deadline
from circuitdx.reasoning.clauses import wire_clauses
from circuitdx.reasoning.sat import Solver

Effects = tuple[Mapping[int, int], Forced]
"""The wires that are always inverted, and those that are stuck, as the simulator takes them."""


def differing_inputs(
    graph: Graph, first: Effects, second: Effects, outputs: Iterable[int], deadline: Deadline
) -> dict[int, int] | None:
    """Values for the inputs that matter, or None where the versions agree on all `outputs`."""
    touched = {*first[0], *first[1], *second[0], *second[1]}
    apart = set(
        graph.fan_out(w for w in sorted(touched) if _effect(first, w) != _effect(second, w))
    )
    compared = [wire for wire in outputs if wire in apart]
    with Solver(deadline) as solver:
        left: dict[int, int] = {}
        right: dict[int, int] = {}
        for wire in sorted(graph.fan_in(compared)):
            deadline.check()
            left[wire] = right[wire] = _encode(graph, wire, first, left, solver)
            if wire in apart:
                right[wire] = _encode(graph, wire, second, right, solver)
        # A difference must run along a path to an output. Saying so makes proofs far shorter.
        differs = {wire: solver.new_variable() for wire in left if wire in apart}
        ends = set(compared)
        for wire, flag in differs.items():
            solver.add_all([[-flag, left[wire], right[wire]], [-flag, -left[wire], -right[wire]]])
            if wire not in ends:
                solver.add([-flag, *(differs[r] for r in graph.readers[wire] if r in differs)])
        solver.add([flag for wire, flag in differs.items() if wire in touched])
        if not solver.solve([]):
            return None
        model = solver.model()
    return {wire: int(model[left[wire]]) for wire in graph.input_wires if wire in left}


def _effect(effects: Effects, wire: int) -> tuple[bool, int | None]:
    flips, stuck = effects
    return wire in flips, stuck[wire][1] & 1 if wire in stuck else None


def _encode(
    graph: Graph, wire: int, effects: Effects, variables: dict[int, int], solver: Solver
) -> int:
    variable = solver.new_variable()
    flipped, stuck = _effect(effects, wire)
    if stuck is not None:
        solver.add([variable if stuck else -variable])
    elif graph.operators[wire] != INPUT:
        pins = [variables[pin] for pin in graph.pins[wire]]
        output = -variable if flipped else variable
        solver.add_all(wire_clauses(graph, wire, output, pins, solver.new_variable))
    return variable
