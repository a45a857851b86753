"""A collection of sets that quickly tells whether it holds a subset of a given one."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Generic

from circuitdx.search.protocol import C


class SubsetIndex(Generic[C]):
    """Files each set under one of its members, so a query meets only sets that overlap it."""

    def __init__(self, sets: Iterable[frozenset[C]] = ()) -> None:
        self._filed: dict[C, list[frozenset[C]]] = {}
        self._holds_empty = False
        for each in sets:
            self.add(each)

    def add(self, members: frozenset[C]) -> None:
        if members:
            shelf = min(members, key=lambda member: len(self._filed.get(member, ())))
            self._filed.setdefault(shelf, []).append(members)
        else:
            self._holds_empty = True

    def holds_subset_of(self, members: frozenset[C]) -> bool:
        for member in members:
            for filed in self._filed.get(member, ()):
                if filed <= members:
                    return True
        return self._holds_empty
