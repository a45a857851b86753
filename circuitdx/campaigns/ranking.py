"""Sums the lines of a batch into a ranking of gates."""

from __future__ import annotations

from bisect import insort
from collections import Counter
from typing import NamedTuple

from circuitdx.campaigns.journal import Line

STATUSES = ("diagnosed", "healthy", "timeout", "invalid", "crashed")

_PARTS_OF_A_UNIT = 10**15  # sums of whole numbers do not depend on their order
_PROBLEMS_KEPT = 5


class RankedGate(NamedTuple):
    rank: int
    """Gates of equal expectation share a rank."""
    gate: str
    expected_units: float
    suspected_in: int
    """The units whose ambiguity group holds the gate."""


class Ranking:
    """The totals of a batch. Its size follows the circuit's, and not the number of units."""

    def __init__(self) -> None:
        self.statuses = dict.fromkeys(STATUSES, 0)
        self.warned = 0
        self.problems: list[tuple[str, str]] = []
        """The first few logs, by path, that have no answer, each with its reason."""
        self._parts: Counter[str] = Counter()
        self._suspected: Counter[str] = Counter()

    @property
    def units(self) -> int:
        return sum(self.statuses.values())

    @property
    def unanswered(self) -> int:
        return self.units - self.statuses["diagnosed"] - self.statuses["healthy"]

    @property
    def complete(self) -> bool:
        """False where a limit, of time or of memory, left some log without an answer."""
        return not (self.statuses["timeout"] or self.statuses["crashed"])

    def add(self, line: Line) -> None:
        self.statuses[line["status"]] += 1
        self.warned += "warnings" in line
        if "error" in line:
            insort(self.problems, (line["log"], line["error"].partition("\n")[0]))
            del self.problems[_PROBLEMS_KEPT:]
            return
        for gate, share in line["shares"].items():
            self._parts[gate] += round(float(share) * _PARTS_OF_A_UNIT)
            self._suspected[gate] += 1

    def gates(self) -> list[RankedGate]:
        """Every gate that some unit suspects, the greatest expectation first."""
        ranked: list[RankedGate] = []
        for position, gate in enumerate(sorted(self._parts, key=lambda g: (-self._parts[g], g)), 1):
            expected = self._parts[gate] / _PARTS_OF_A_UNIT
            tied = ranked and ranked[-1].expected_units == expected
            rank = ranked[-1].rank if tied else position
            ranked.append(RankedGate(rank, gate, expected, self._suspected[gate]))
        return ranked
