"""Quotes users' text in errors, and issues warnings about their files."""

from __future__ import annotations

import warnings
from collections.abc import Iterable

from circuitdx.errors import CircuitdxWarning, Place

_NAMES_SHOWN = 5
_QUOTED_LENGTH = 60


def quoted(text: str) -> str:
    """A user's text for a message, which a runaway cell must not flood."""
    return repr(text if len(text) <= _QUOTED_LENGTH else text[:_QUOTED_LENGTH] + "...")


def listed(names: Iterable[str]) -> str:
    """The first few names, and how many more there are.

    >>> listed("abcdefg")
    "'a', 'b', 'c', 'd', 'e' and 2 more"
    """
    every = list(names)
    more = f" and {len(every) - _NAMES_SHOWN:,} more" if len(every) > _NAMES_SHOWN else ""
    return ", ".join(map(quoted, every[:_NAMES_SHOWN])) + more


def warn(message: str, where: Place | str | None) -> None:
    warnings.warn(f"{where}: {message}" if where else message, CircuitdxWarning, stacklevel=3)
