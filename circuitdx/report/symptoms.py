"""Compares what was measured with what the healthy circuit gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from circuitdx.circuit.circuit import Circuit
from circuitdx.circuit.function import INPUT, NAND, NOR
from circuitdx.circuit.simulation import simulate


@dataclass(frozen=True)
class Symptom:
    """An observed wire that is wrong in some vectors."""

    name: str
    wire: int
    seen: dict[int, int]
    """The wrong value, by vector."""


class Expectation:
    """The healthy circuit's values, as far as the known inputs settle them."""

    def __init__(self, circuit: Circuit, observations: Sequence[Mapping[str, int]]) -> None:
        self._graph = graph = circuit.graph
        ones = dict.fromkeys(graph.input_wires, 0)
        self._known = known = [0] * len(graph.pins)
        for lane, observation in enumerate(observations):
            for name, bit in observation.items():
                if (wire := graph.index[name]) in ones:
                    ones[wire] |= bit << lane
                    known[wire] |= 1 << lane
        self._values = values = simulate(graph, ones)
        for wire, operator in enumerate(graph.operators):
            if operator != INPUT:
                all_pins, controlled = -1, 0
                for pin in graph.pins[wire]:
                    all_pins &= known[pin]
                    if operator <= NOR:
                        controlling = ~values[pin] if operator <= NAND else values[pin]
                        controlled |= known[pin] & controlling
                known[wire] = all_pins | controlled

    def of(self, name: str, vector: int) -> int | None:
        wire = self._graph.index[name]
        return self._values[wire] >> vector & 1 if self._known[wire] >> vector & 1 else None

    def symptoms(self, observations: Sequence[Mapping[str, int]]) -> list[Symptom]:
        """The wires that are wrong in these vectors, the most often wrong first."""
        wrong: dict[str, dict[int, int]] = {}
        for vector, observation in enumerate(observations):
            for name, bit in observation.items():
                if self.of(name, vector) == 1 - bit:
                    wrong.setdefault(name, {})[vector] = bit
        found = [Symptom(name, self._graph.index[name], seen) for name, seen in wrong.items()]
        return sorted(found, key=lambda symptom: -len(symptom.seen))
