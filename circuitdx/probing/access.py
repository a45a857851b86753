"""Which wires a probe can reach, and at what cost."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from numbers import Real

from circuitdx.circuit.circuit import wire_number
from circuitdx.circuit.graph import Graph
from circuitdx.errors import ObservationError, OptionError


class Access:
    """Every wire is reachable at cost 1, unless the user says otherwise."""

    def __init__(
        self, graph: Graph, reachable: Iterable[str] | None, costs: Mapping[str, float] | None
    ) -> None:
        if isinstance(reachable, str) or not isinstance(reachable, Iterable | None):
            raise OptionError(f"reachable must be a list of wire names, not {reachable!r}")
        if not isinstance(costs, Mapping | None):
            raise OptionError(f"costs must map wire names to numbers, not be {costs!r}")
        self._graph = graph
        self.listed = None if reachable is None else tuple(reachable)
        self._reachable = (
            None if self.listed is None else {self._wire("reachable", n): n for n in self.listed}
        )
        self.costs: dict[int, float] = {}
        for name, cost in (costs or {}).items():
            if not isinstance(cost, Real) or not 0 < float(cost) < math.inf:
                raise OptionError(f"the cost of wire {name!r} must be above 0, not {cost!r}")
            self.costs[self._wire("costs", name)] = float(cost)
        self.blocked: set[int] = set()

    def _wire(self, option: str, name: str) -> int:
        try:
            return wire_number(self._graph, name)
        except ObservationError as error:
            raise OptionError(f"{option}: {error}") from None

    def allows(self, wire: int) -> bool:
        return wire not in self.blocked and (self._reachable is None or wire in self._reachable)

    def cost(self, wire: int) -> float:
        return self.costs.get(wire, 1.0)

    def name(self, wire: int) -> str:
        """Of a wire's names, the one that the user listed."""
        return (self._reachable or {}).get(wire) or self._graph.names[wire]

    def any_left(self, vectors: list[dict[int, int]]) -> bool:
        """Whether some reachable wire is unobserved in some vector."""
        wires = range(len(self._graph.names)) if self._reachable is None else self._reachable
        return any(w not in vector and self.allows(w) for vector in vectors for w in wires)
