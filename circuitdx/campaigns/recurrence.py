"""Finds the ambiguity groups that more units have in common than chance allows.

Such units have one defect between them. Sharing each of them out would hide it: a hundred units
with forty suspects give each gate less than three units give a gate that stands alone.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping

Group = tuple[tuple[str, float], ...]
"""The gates of an ambiguity group, each with its share."""

_FALSE_ALARMS = 0.05
"""A bound on the chance that a lot of random defects has any group taken for recurring."""


class Recurrence:
    """Counts the units of each group. A group that was seen only once costs one number."""

    def __init__(self) -> None:
        self._units: Counter[int] = Counter()
        self._repeated: dict[int, Group] = {}

    def add(self, shares: Mapping[str, float]) -> None:
        group = tuple(sorted(shares.items()))
        key = hash(group)
        self._units[key] += 1
        if self._units[key] == 2:
            self._repeated[key] = group

    def beyond_chance(self, by_chance: Mapping[str, float]) -> Iterator[tuple[Group, float]]:
        """Each recurring group, and its units that chance cannot account for.

        `by_chance` is the number of units in which each gate would be at fault if all defects were
        random. A unit's group holds its fault, so that bounds the units whose groups lie within a
        set of gates. Smaller groups are judged first, and pass on only what chance accounts for.
        """
        threshold = math.log(max(1, len(self._units)) / _FALSE_ALARMS)
        smaller: dict[str, list[tuple[frozenset[str], float]]] = {}  # each under its first gate
        for key, group in sorted(self._repeated.items(), key=lambda item: (len(item[1]), item[1])):
            units, gates = self._units[key], frozenset(gate for gate, _ in group)
            within = [n for gate in gates for inner, n in smaller.get(gate, ()) if inner <= gates]
            count, allowed = math.fsum([units, *within]), math.fsum(by_chance[g] for g in gates)
            excess = min(units, count - allowed) if _surprise(count, allowed) > threshold else 0.0
            if excess:
                yield group, excess
            smaller.setdefault(min(gates), []).append((gates, units - excess))


def _surprise(count: float, mean: float) -> float:
    """By Chernoff's bound, a count this high has a probability of at most exp(-surprise)."""
    return count * math.log(count / mean) - (count - mean) if count > mean > 0 else 0.0
