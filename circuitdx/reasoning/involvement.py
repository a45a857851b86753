"""Whether a gate is in some minimal diagnosis, which is to say in some minimal conflict.

It is, just where some set of other gates is no diagnosis and becomes one with it. That question is
harder than satisfiability, so candidates are proposed and refuted in turn, and only so many times.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from circuitdx.circuit.evidence import Evidence
from circuitdx.deadline import Deadline
from circuitdx.priors import Priors
from circuitdx.reasoning.clauses import wire_clauses
from circuitdx.reasoning.conflict_finder import ConflictFinder
from circuitdx.reasoning.encoding import Encoding
from circuitdx.reasoning.fault_modes import refuting_vectors
from circuitdx.reasoning.lazy_model import LazyModel
from circuitdx.reasoning.maxsat import Optimiser
from circuitdx.reasoning.miter import require_difference
from circuitdx.reasoning.sat import Solver

MOST_CANDIDATES = 200


class Undecided(Exception):
    """Too many candidates were refuted, and more are left."""


@dataclass(frozen=True)
class Involvement:
    """Questions about the part that gates play in some evidence."""

    evidence: Evidence
    priors: Priors
    deadline: Deadline

    def explains(self, gates: Collection[int]) -> bool:
        free = self.evidence.wires_of(gates)
        return next(refuting_vectors(self.evidence, {}, free, self.deadline), None) is None

    def diagnosis_holding(self, gate: int) -> frozenset[int] | None:
        """A minimal diagnosis that holds the gate, or None where it is proven that none does."""
        if self.explains([]):
            return None
        if self.explains([gate]):
            return frozenset([gate])
        without: list[frozenset[int]] = []
        for vector in self.evidence.failing_vectors():
            if self._touches_failure(gate, vector) and (
                found := self._needed_in(vector, gate, without)
            ):
                return found
        return None

    def minimal_conflict(self, avoiding: frozenset[int]) -> tuple[frozenset[int], int] | None:
        """A minimal conflict with none of these gates, and a vector that makes it one."""
        evidence, can_fail = self.evidence, self.priors.can_fail
        with Solver(self.deadline) as solver:
            conflict = ConflictFinder(LazyModel(evidence, solver, can_fail)).find_conflict(avoiding)
        if conflict is None:
            return None
        # A conflict that is minimal in one vector may still hold a smaller one of another.
        witness = 0
        for vector in evidence.failing_vectors():
            if smaller := self._minimised_in(vector, conflict):
                conflict, witness = smaller, vector
        return conflict, witness

    def _minimised_in(self, vector: int, gates: frozenset[int]) -> frozenset[int] | None:
        """A minimal conflict of one vector among these gates, if they hold one."""
        evidence, owners = self.evidence, self.evidence.graph.owners
        with Solver(self.deadline) as solver:
            encoding = Encoding(evidence, solver, self.priors.can_fail)
            for wire, owner in enumerate(owners):
                if owner < 0 or owner in gates or owner in self.priors.trusted:
                    encoding.add_wire(vector, wire)
            if solver.solve(list(encoding.gates)):
                return None
            return frozenset(encoding.gates[s] for s in solver.minimise(solver.core()))

    def _touches_failure(self, gate: int, vector: int) -> bool:
        """Whether unobserved wires link the gate to a failing check, as in any minimal conflict."""
        graph, known = self.evidence.graph, self.evidence.vectors[vector]
        failing = self.evidence.cut(vector).failing
        linked = list(graph.gate_wires[gate])
        seen = set(linked)
        for wire in linked:
            if wire in failing:
                return True
            pins = [pin for pin in graph.pins[wire] if pin not in known]
            for other in pins if wire in known else pins + graph.readers[wire]:
                if other not in seen:
                    seen.add(other)
                    linked.append(other)
        return False

    def _needed_in(
        self, vector: int, gate: int, without: list[frozenset[int]]
    ) -> frozenset[int] | None:
        """A minimal diagnosis that holds the gate, if there is one that needs it in this vector.

        `without` gathers minimal diagnoses that lack the gate, since no superset of one can serve.
        """
        costs = self.priors.costs
        with Solver(self.deadline) as solver:
            model = LazyModel(self.evidence, solver, self.priors.can_fail)
            model.add_first_failure()
            _require_effect(model, vector, gate)
            optimiser = Optimiser(model, lambda each: costs.weight([each]))
            for diagnosis in without:
                solver.add([model.selector(each) for each in sorted(diagnosis)])
            while solver.solve([]) and (candidate := optimiser.lightest([])) is not None:
                diagnosis = self._minimised(candidate, keeping=gate)
                if gate in diagnosis:
                    return diagnosis
                if len(without) == MOST_CANDIDATES:
                    raise Undecided
                without.append(diagnosis)
                solver.add([model.selector(each) for each in sorted(diagnosis)])
        return None

    def _minimised(self, gates: frozenset[int], keeping: int) -> frozenset[int]:
        """A minimal diagnosis within one that may not be. `keeping` is the last to go."""
        for gate in [*sorted(gates - {keeping}), keeping]:
            if self.explains(gates - {gate}):
                gates -= {gate}
        return gates


def _require_effect(model: Encoding, vector: int, gate: int) -> None:
    """Make the gate misbehave so that, were it alone to behave, some check would fail."""
    graph, known, solver = model.evidence.graph, model.evidence.vectors[vector], model.solver
    sources = graph.gate_wires[gate]
    inner = graph.fan_out([wire for wire in sources if wire not in known], stop=known)
    reached = sorted({*sources, *inner, *(r for wire in inner for r in graph.readers[wire])})
    model.add_cones(vector, reached)
    pairs = {wire: (model.variable(vector, wire), solver.new_variable()) for wire in reached}
    for wire, (actual, mended) in pairs.items():
        solver.deadline.check()
        pins = [
            pairs[pin][1] if pin in pairs and pin not in known else model.variable(vector, pin)
            for pin in graph.pins[wire]
        ]
        clauses = wire_clauses(graph, wire, mended, pins, solver.new_variable)
        owner = graph.owners[wire]
        if owner != gate and model.can_fail(owner):
            healthy = model.selector(owner)
            clauses = [[*clause, -healthy] for clause in clauses]
            clauses += [healthy, actual, -mended], [healthy, -actual, mended]
        solver.add_all(clauses)
    require_difference(graph, pairs, sources, known, solver)
