"""Splits suspects into parts that cannot bear on the same check.

Invariant: some of the suspects explain the evidence just where their share of each part explains
that part's checks.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

from circuitdx.circuit.evidence import Evidence
from circuitdx.circuit.function import NAND, NOR

_Vertex = int | tuple[int, int]
"""A gate, or a wire in a vector."""


def independent_parts(evidence: Evidence, suspects: Collection[int]) -> list[list[int]]:
    links: defaultdict[_Vertex, list[_Vertex]] = defaultdict(list)
    for vector in evidence.failing_vectors():
        for one, other in _links(evidence, vector, suspects):
            links[one].append(other)
            links[other].append(one)
    parts = []
    seen: set[_Vertex] = set()
    for gate in sorted(suspects):
        if gate not in seen:
            seen.add(gate)
            part: list[_Vertex] = [gate]
            for vertex in part:
                fresh = set(links[vertex]) - seen
                seen |= fresh
                part += fresh
            parts.append(sorted(vertex for vertex in part if isinstance(vertex, int)))
    return parts


def _links(
    evidence: Evidence, vector: int, suspects: Collection[int]
) -> list[tuple[_Vertex, _Vertex]]:
    """What each check depends on, by three-valued simulation with the free wires unknown."""
    graph, known, values = evidence.graph, evidence.vectors[vector], evidence.cut(vector).values
    free = evidence.free_wires(vector, suspects)
    region = graph.fan_out(free, stop=known)
    checks = {reader for wire in region for reader in graph.readers[wire] if reader in known}
    checks.update(wire for wire in evidence.wires_of(suspects) if wire in known)
    unknown = set(free)
    open_pins: dict[int, list[int]] = {}
    for wire in sorted(checks.union(region)):
        operator, pins = graph.operators[wire], graph.pins[wire]
        controlling = 0 if operator <= NAND else -1 if operator <= NOR else None
        is_settled = any(values[pin] == controlling and pin not in unknown for pin in pins)
        open_pins[wire] = [] if is_settled else [pin for pin in pins if pin in unknown]
        if open_pins[wire] and wire not in known:
            unknown.add(wire)

    links: list[tuple[_Vertex, _Vertex]] = []
    needed = set(checks)
    for wire in reversed(open_pins):
        if wire in needed:
            needed.update(open_pins[wire])
            links += [((vector, wire), (vector, pin)) for pin in open_pins[wire]]
            if graph.owners[wire] in suspects:
                links.append(((vector, wire), graph.owners[wire]))
    return links
