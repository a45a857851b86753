"""The weak fault model, encoded only as far as the failure demands.

Invariant: the solver holds a subset of the full model's clauses. So every core is a true conflict,
and a satisfying assignment counts only after simulation has checked it against all the evidence.
"""

from __future__ import annotations

from collections.abc import Collection

from circuitdx.reasoning.encoding import Encoding
from circuitdx.reasoning.sat import Model


class LazyModel(Encoding):
    def add_first_failure(self) -> None:
        """Start from the failing checks of one vector, which any diagnosis has to repair."""
        self.catch_up()
        for vector in self.evidence.failing_vectors()[:1]:
            self.add_cones(vector, sorted(self.evidence.cut(vector).failing))

    def refine(self, faulty: Collection[int], model: Model) -> bool:
        """Encode checks that the solver has overlooked. False if `faulty` explains everything.

        `model` must satisfy the clauses with every gate outside `faulty` healthy.
        """
        for vector, checks in self.evidence.doubtful_vectors(faulty):
            if self.add_cones(vector, checks or self._failing_under(model, vector, faulty)):
                return True
        return False

    def _failing_under(self, model: Model, vector: int, faulty: Collection[int]) -> list[int]:
        """The checks that fail where the free wires do as the model says."""
        evidence, variables = self.evidence, self.variables[vector]
        cut = evidence.cut(vector)
        chosen = {
            wire: (-1, -model[variables[wire]])
            for wire in evidence.free_wires(vector, faulty)
            if wire in variables
        }
        return sorted(cut.force(chosen).failing.keys() - evidence.wires_of(faulty))
