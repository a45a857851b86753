"""Routes the wires that cross the gap between two columns, each on a vertical track."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

GRID = 6
"""Every pin lies on a multiple of this, so a wire that is half of it off can meet none."""

_TRACK_PITCH = 7

Point = tuple[int, int]


@dataclass(eq=False)
class Net:
    """One signal, which enters at the height `start` and leaves at each of `ends`."""

    start: int
    ends: list[int]
    track: int = 0
    sidestep: int | None = None
    """Where the net leaves its height early, since another ends there."""

    @property
    def entry(self) -> int:
        return self.start if self.sidestep is None else self.start + GRID // 2

    @property
    def span(self) -> range:
        return range(min(self.entry, *self.ends), max(self.entry, *self.ends) + 1)

    def corners(self, end: int) -> list[Point]:
        step = [] if self.sidestep is None else [self.start, self.entry]
        return [
            *((self.sidestep or 0, y) for y in step),
            *([] if end == self.entry else [(self.track, self.entry), (self.track, end)]),
        ]

    def junctions(self) -> list[Point]:
        """The points of the track at which three or four lines meet."""
        return [
            (self.track, y)
            for y in sorted({self.entry, *self.ends})
            if (y == self.entry) + (y in self.ends) + (y > self.span[0]) + (y < self.span[-1]) > 2
        ]


def route_channel(nets: Sequence[Net], left: int) -> int:
    """Give each net a track to the right of `left`, and return where the next column may start."""
    order: list[Net] = []
    for net in nets:
        if len(net.span) > 1:
            order.insert(_best_position(net, order), net)
    for position, net in enumerate(order):
        if any(net.start in other.ends for other in order[:position]):
            net.sidestep = left
        taken = [other.track for other in order[:position] if _near(net.span, other.span)]
        net.track = max(taken, default=left) + _TRACK_PITCH
    return max((net.track for net in order), default=left + _TRACK_PITCH) + _TRACK_PITCH


def _best_position(net: Net, order: list[Net]) -> int:
    def cost(position: int) -> int:
        before = sum(_clashes(other, net) for other in order[:position])
        return before + sum(_clashes(net, other) for other in order[position:])

    return min(range(len(order) + 1), key=cost)


def _clashes(left: Net, right: Net) -> int:
    """Crossings with the tracks in this order. Two nets at one height count for many."""
    crossings = sum(end in right.span for end in left.ends) + (right.start in left.span)
    return crossings + 20 * (right.start in left.ends)


def _near(one: range, other: range) -> bool:
    return one[0] <= other[-1] + GRID and other[0] <= one[-1] + GRID
