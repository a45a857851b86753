"""A lower bound on the cost of hitting some conflicts, which lets a tree search in A* order."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic

from circuitdx.search.protocol import C


class Conflict(Generic[C]):
    """A conflict, with its members also as bits of an integer."""

    __slots__ = ("by_cost", "cheapest", "mask", "members")

    def __init__(self, members: frozenset[C], by_cost: list[tuple[int, int]]) -> None:
        self.members = members
        self.by_cost = by_cost
        """(cost, place in a mask) for each member, cheapest first."""
        self.cheapest = by_cost[0][0]
        self.mask = sum(1 << place for _, place in by_cost)

    def cheapest_among(self, mask: int) -> int:
        for cost, place in self.by_cost:
            if mask >> place & 1:
                return cost
        raise ValueError("the mask holds no member")


class Bound(Generic[C]):
    """No hitting set of `conflicts`, which come smallest first, costs less than `cost`.

    Disjoint conflicts, the *packing*, each need a member of their own. A hitting set that holds
    nothing more is *tight*. Its choice from each packed conflict lies in a *domain*, which every
    conflict that meets no other domain narrows. Any other hitting set pays for one more member.
    """

    __slots__ = (
        "_domains",
        "_extra",
        "_loose",
        "_packing",
        "_tight",
        "cost",
        "rankings",
        "smallest",
    )

    def __init__(self, conflicts: Sequence[Conflict[C]]) -> None:
        self.smallest = conflicts[0].members if conflicts else None
        self.rankings: dict[frozenset[C], list[tuple[int, C]]] = {}
        """Shared by the many nodes that have the same label and leave the same conflicts unhit."""
        packing, others, taken = [], [], 0
        for conflict in conflicts:
            if conflict.mask & taken:
                others.append(conflict.mask)
            else:
                packing.append(conflict)
                taken |= conflict.mask
        self._packing = packing
        self._extra = min([conflict.cheapest for conflict in conflicts], default=0)
        self.cost = self._loose = sum([conflict.cheapest for conflict in packing]) + self._extra
        self._domains = _narrow([conflict.mask for conflict in packing], others)
        self._tight = list(map(Conflict.cheapest_among, packing, self._domains or ()))
        if self._domains is not None:
            self.cost = min(self.cost, sum(self._tight))

    def remainders(self) -> list[tuple[int, int]]:
        """(mask, cost): a hitting set with a member in `mask` pays at least `cost` for the rest.

        The first mask that holds the member counts, and the last one holds them all.
        """
        loose = [(conflict.mask, self._loose - conflict.cheapest) for conflict in self._packing]
        tight_total = sum(self._tight)
        tight = [
            (domain, min(tight_total - own, rest))
            for domain, own, (_, rest) in zip(self._domains or (), self._tight, loose, strict=False)
        ]
        return [*tight, *loose, (-1, self._loose - self._extra)]


def _narrow(domains: list[int], conflicts: list[int]) -> list[int] | None:
    """The domains of a tight hitting set, or None where there is none."""
    while conflicts:
        undecided, narrowed = [], False
        for conflict in conflicts:
            only = -1
            for position, domain in enumerate(domains):
                if domain & conflict:
                    if only >= 0:
                        undecided.append(conflict)
                        break
                    only = position
            else:
                if only < 0:
                    return None
                domains[only] &= conflict
                narrowed = True
        if not narrowed:
            break
        conflicts = undecided
    return domains
