"""All that has been observed of one device, and what simulation alone can say about it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from circuitdx.circuit.cut import Cut, Trial
from circuitdx.circuit.function import counting_lanes
from circuitdx.circuit.graph import Graph

MOST_FREE_WIRES = 10
"""Up to this many free wires, one pass tries all their values. Beyond it, a solver has to."""

_MOST_REPEATED_BITS = 1 << 28


class Evidence:
    """Test vectors, each a map from wire numbers to bits. It only ever grows."""

    def __init__(self, graph: Graph, vectors: Iterable[dict[int, int]]) -> None:
        self.graph = graph
        self.vectors = list(vectors)
        self.readings: list[tuple[int, int]] = []
        """The (vector, wire) of each value added to a vector since it was given."""
        self._pack()

    def _pack(self) -> None:
        observed: dict[int, tuple[int, int]] = {}
        for position, vector in enumerate(self.vectors):
            lane = self._lane(position)
            for wire, bit in vector.items():
                lanes, bits = observed.get(wire, (0, 0))
                observed[wire] = (lanes | lane, bits | lane if bit else bits)
        self.packed = Cut.of(self.graph, observed)
        """All vectors at once, a lane for each."""
        self._cuts = {0: self.packed} if len(self.vectors) == 1 else {}
        self._repeated: dict[int, Cut] = {}
        inputs = set(self.graph.input_wires)
        self.unknown_inputs = [sorted(inputs.difference(vector)) for vector in self.vectors]

    def _lane(self, vector: int) -> int:
        return -1 if len(self.vectors) == 1 else 1 << vector

    def add_vector(self, vector: dict[int, int]) -> None:
        self.vectors.append(vector)
        self._pack()

    def observe(self, vector: int, wire: int, bit: int) -> None:
        """Add the value of a wire that this vector lacks."""
        self.vectors[vector][wire] = bit
        self.readings.append((vector, wire))
        self.packed.observe(wire, self._lane(vector), bit)
        if vector in self._cuts and len(self.vectors) > 1:
            self._cuts[vector].observe(wire, -1, bit)
        if wire in self.unknown_inputs[vector]:
            self.unknown_inputs[vector].remove(wire)
        self._repeated.clear()

    def cut(self, vector: int) -> Cut:
        if vector not in self._cuts:
            self._cuts[vector] = self.packed.lane(vector)
        return self._cuts[vector]

    def failing_vectors(self) -> list[int]:
        """The vectors with a failing check. Every set of gates explains the others."""
        return self._vectors_in(Trial([], [], self.packed.failing).failing_lanes())

    def _vectors_in(self, lanes: int) -> list[int]:
        return [vector for vector in range(len(self.vectors)) if lanes >> vector & 1]

    def wires_of(self, gates: Iterable[int]) -> list[int]:
        return [wire for gate in gates for wire in self.graph.gate_wires[gate]]

    def free_wires(self, vector: int, faulty: Iterable[int]) -> list[int]:
        """The wires that may take any value in a vector, if these gates are faulty."""
        known = self.vectors[vector]
        return [w for w in self.wires_of(faulty) if w not in known] + self.unknown_inputs[vector]

    def forces_flips(self, diagnoses: Iterable[Collection[int]]) -> bool:
        """Whether each gate of these minimal diagnoses must be inverting its one wire.

        That holds where just one vector fails and its inputs are known: a gate that behaved there
        could be left out, and the diagnosis would not be minimal.
        """
        vectors, gate_wires = self.failing_vectors(), self.graph.gate_wires
        return (
            len(vectors) == 1
            and not self.unknown_inputs[vectors[0]]
            and all(len(gate_wires[gate]) == 1 for diagnosis in diagnoses for gate in diagnosis)
        )

    def flip_all(self, vector: int, diagnoses: Iterable[Collection[int]]) -> Trial:
        """A lane for each diagnosis, in which all its gates are inverted."""
        flips: dict[int, int] = {}
        for lane, diagnosis in enumerate(diagnoses):
            for wire in self.wires_of(diagnosis):
                flips[wire] = flips.get(wire, 0) | 1 << lane
        return self.cut(vector).flip(flips)

    def behaviours(self, vector: int, faulty: Collection[int]) -> tuple[Trial, int] | None:
        """A lane for each way that `faulty` can behave in a vector, and the mask of those lanes.

        None where there are too many ways.
        """
        free = self.free_wires(vector, faulty)
        if len(free) > MOST_FREE_WIRES:
            return None
        return self._try_all(self.cut(vector), 1, free, faulty), (1 << (1 << len(free))) - 1

    def doubtful_vectors(self, faulty: Collection[int]) -> Iterator[tuple[int, list[int] | None]]:
        """The vectors that `faulty` cannot be shown to explain.

        Each comes with checks of which one fails whatever `faulty` does, or else with None, where
        there are too many behaviours to try.
        """
        for vector in self._screen(faulty):
            behaviours = self.behaviours(vector, faulty)
            if behaviours is None:
                yield vector, None
            elif checks := _covering_checks(behaviours[0].failing, behaviours[1]):
                yield vector, checks

    def _screen(self, faulty: Collection[int]) -> list[int]:
        """The failing vectors, less those that one pass over all of them shows to be explained."""
        failing, width = self.failing_vectors(), len(self.vectors)
        if len(failing) < 2:
            return failing
        free = self.wires_of(faulty)
        unknown = set().union(*(self.unknown_inputs[vector] for vector in failing))
        if len(free) + len(unknown) <= MOST_FREE_WIRES:
            free += sorted(unknown)
        copies = 1 << len(free)
        bits = len(self.graph.pins) * width * copies
        if len(free) > MOST_FREE_WIRES or bits > _MOST_REPEATED_BITS:
            return failing
        if copies not in self._repeated:
            self._repeated[copies] = self.packed.repeated(width, copies)
        lanes = self._try_all(self._repeated[copies], width, free, faulty).failing_lanes()
        while copies > 1:
            copies //= 2
            lanes &= lanes >> width * copies
        return self._vectors_in(lanes)

    def _try_all(self, cut: Cut, width: int, free: list[int], faulty: Iterable[int]) -> Trial:
        trial = cut.flip(dict(zip(free, counting_lanes(len(free), width), strict=True)))
        for wire in self.wires_of(faulty):
            trial.failing.pop(wire, None)
        return trial


def _covering_checks(failing: dict[int, int], lanes: int) -> list[int]:
    """A few checks such that one fails in each of `lanes`. None at all, if some lane passes."""
    checks = []
    while lanes:
        # Of equally good checks the earliest tends to have the smallest cone.
        best = max(failing, key=lambda w: ((failing[w] & lanes).bit_count(), -w), default=None)
        if best is None or not failing[best] & lanes:
            return []
        checks.append(best)
        lanes &= ~failing[best]
    return checks
