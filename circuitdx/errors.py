"""The exceptions and the warning that circuitdx raises."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

_EXCERPT_WIDTH = 100


@dataclass(frozen=True, slots=True)
class Place:
    """Where in a user's input something stands. Lines and columns count from 1."""

    source: str
    line: int | None = None
    column: int | None = None
    text: str | None = None
    """The line itself, to be quoted under the message."""

    def __str__(self) -> str:
        parts = (self.source, self.line, self.column if self.line else None)
        return ":".join(str(part) for part in parts if part is not None)

    def excerpt(self) -> str:
        """The quoted line with a caret under the column, or nothing where the line is unknown."""
        if not self.text or not self.text.strip():
            return ""
        offset = (self.column or 1) - 1
        start = max(0, offset - _EXCERPT_WIDTH // 2) if len(self.text) > _EXCERPT_WIDTH else 0
        shown = self.text.rstrip()[start : start + _EXCERPT_WIDTH]
        quoted = "\n    " + "".join(c if c.isprintable() else " " for c in shown)
        return quoted + ("\n    " + " " * (offset - start) + "^" if self.column else "")


class CircuitdxError(Exception):
    """The root of every error that bad input causes.

    >>> print(CircuitdxError("no such wire", Place("a.bench", 3, 9, "y = NOT(b)")))
    a.bench:3:9: no such wire
        y = NOT(b)
                ^
    """

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        if self.place is None:
            return self.message
        return f"{self.place}: {self.message}{self.place.excerpt()}"


class NetlistError(CircuitdxError):
    """A netlist or cell library cannot be read, or describes no valid circuit."""


class ObservationError(CircuitdxError):
    """An observation or a reading cannot be read, or does not fit the circuit."""


class ContradictionError(ObservationError):
    """No set of gates can explain the evidence."""


class PriorError(CircuitdxError):
    """A fault probability cannot be read, is out of range, or names no gate."""


class OptionError(CircuitdxError):
    """An argument has a value that is not allowed."""


class StorageError(CircuitdxError):
    """A session file or an output file cannot be read, written or continued."""


class MissingExtraError(CircuitdxError):
    """A feature needs an optional dependency that is not installed."""

    @classmethod
    def of(cls, extra: str, feature: str) -> MissingExtraError:
        flags = "CFLAGS=-Wno-incompatible-pointer-types " if extra == "pyeda" else ""
        command = f'{flags}pip install "circuitdx[{extra}]"'
        return cls(f"{feature} needs the {extra} extra; install it with: {command}")


class CircuitdxWarning(UserWarning):
    """Input was accepted, but not quite as it was given."""


def did_you_mean(name: object, known: Iterable[str]) -> str:
    """The ending of a message that suggests the nearest known name, if one is near.

    >>> did_you_mean("cary", ["sum", "carry"])
    "; did you mean 'carry'?"
    """
    from difflib import get_close_matches

    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(str(name)[:200].casefold(), by_folded, n=1, cutoff=0.5)
    return f"; did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
