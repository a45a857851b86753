"""Chooses the part of a circuit that is worth drawing."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from circuitdx.circuit.function import INPUT
from circuitdx.circuit.graph import NO_GATE, Graph

MOST_GATES = 48
_WHOLE_CIRCUIT = 24
"""A circuit this small is drawn in full, and a smaller excerpt is filled up to this size."""
_MOST_INPUTS = 14
_LONGEST_BRIDGE = 3


class Connection(NamedTuple):
    wire: int
    gate: int
    direct: bool
    """False where the signal passes through gates that are not drawn."""


@dataclass(frozen=True)
class Excerpt:
    gates: list[int]
    inputs: list[int]
    connections: list[Connection]


def excerpt_of(graph: Graph, wanted: Iterable[int], focus: Sequence[int]) -> Excerpt:
    """The drivers of the first `wanted` wires that fit, and context around the `focus` gates."""
    wanted = list(wanted)
    ranking = dict.fromkeys(graph.owners[wire] for wire in wanted)
    if len(graph.gate_names) <= _WHOLE_CIRCUIT:
        ranking.update(dict.fromkeys(range(len(graph.gate_names))))
    ranking.pop(NO_GATE, None)
    gates = set(list(ranking)[:MOST_GATES])
    for path in sorted(_detours(graph, gates), key=len):
        between = {graph.owners[wire] for wire in path[1:-1]}
        if len(between) <= _LONGEST_BRIDGE and len(gates | between) <= MOST_GATES:
            gates |= between
    for pin in (pin for gate in focus for pin in pins_of(graph, gate)):
        if len(gates) < _WHOLE_CIRCUIT and graph.owners[pin] != NO_GATE:
            gates.add(graph.owners[pin])

    ordered = sorted(gates, key=graph.gate_wires.__getitem__)
    pins = [pin for gate in ordered for pin in pins_of(graph, gate)]
    inputs = list(dict.fromkeys(pin for pin in pins if graph.operators[pin] == INPUT))
    if len(inputs) > _MOST_INPUTS:
        inputs = [pin for gate in focus if gate in gates for pin in pins_of(graph, gate)]
    inputs = [wire for wire in dict.fromkeys(wanted + inputs) if graph.operators[wire] == INPUT]
    inputs = inputs[:_MOST_INPUTS]
    connections = [
        Connection(pin, gate, True)
        for gate in ordered
        for pin in pins_of(graph, gate)
        if pin in inputs or graph.owners[pin] in gates
    ]
    connections += [
        Connection(path[0], graph.owners[path[-1]], False) for path in _detours(graph, gates)
    ]
    return Excerpt(ordered, inputs, connections)


def pins_of(graph: Graph, gate: int) -> list[int]:
    wires = graph.gate_wires[gate]
    pins = [pin for wire in wires for pin in graph.pins[wire]]
    return pins if len(wires) == 1 else list(dict.fromkeys(pins))


def _detours(graph: Graph, gates: set[int]) -> list[list[int]]:
    """Shortest paths of wires from one of `gates` to another, through none of them.

    A path is left out where the drawing already leads from its start to its end, and a pin is the
    end of one at most.
    """
    drawn = sorted(wire for gate in gates for wire in graph.gate_wires[gate])
    reaches = {wire: {wire} for wire in drawn}

    def join(start: int, end: int) -> None:
        for reached in reaches.values():
            if start in reached:
                reached |= reaches[end]

    for wire in drawn:
        for pin in graph.pins[wire]:
            if pin in reaches:
                join(pin, wire)
    cone = set(graph.fan_in(drawn))
    paths = [path for wire in drawn for path in _paths_from(graph, wire, gates, cone)]
    kept, used = [], set()
    for path in sorted(paths, key=len):
        pin = (path[-2], graph.owners[path[-1]])
        if path[-1] not in reaches[path[0]] and pin not in used:
            join(path[0], path[-1])
            used.add(pin)
            kept.append(path)
    return kept


def _paths_from(graph: Graph, start: int, gates: set[int], cone: set[int]) -> list[list[int]]:
    came_from, pending, paths = {start: start}, deque([start]), []
    while pending:
        wire = pending.popleft()
        for reader in graph.readers[wire]:
            if reader in cone and reader not in came_from:
                came_from[reader] = wire
                if graph.owners[reader] not in gates:
                    pending.append(reader)
                    continue
                path = [reader]
                while path[-1] != start:
                    path.append(came_from[path[-1]])
                paths.append(path[::-1])
    return paths
