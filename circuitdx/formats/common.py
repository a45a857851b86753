"""What the readers of observations and of priors share: decoding, patterns and wording."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable, Iterable
from fnmatch import translate

from circuitdx.errors import CircuitdxError, CircuitdxWarning, OptionError, Place
from circuitdx.formats.source import Source, decode, read_bytes, read_source

_NAMES_SHOWN = 5
_QUOTED_LENGTH = 60


def read_text(
    path: str | os.PathLike[str], error_class: type[CircuitdxError], encoding: str | None
) -> Source:
    """A text file, in the encoding that the user states or else in the one that it shows."""
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"the path of a file is needed, not a {type(path).__name__}")
    if encoding is None:
        return read_source(path, error_class)
    name, data = os.fspath(path), read_bytes(path, error_class)
    try:
        data = data.decode(encoding).encode("utf-8-sig")
    except LookupError:
        raise OptionError(f"unknown encoding {encoding!r}; give one such as 'cp1251'") from None
    except UnicodeError:
        message = f"the file is not {encoding} text; give its encoding, or save it as UTF-8"
        raise error_class(message, Place(name)) from None
    return Source(name, decode(data, name, error_class))


def extension(source: Source) -> str:
    """The extension of the file's name, in lower case and without that of gzip."""
    return os.path.splitext(source.name.lower().removesuffix(".gz"))[1]


def name_pattern(pattern: str) -> Callable[[str], object]:
    """A test for names. ``*`` and ``?`` are wildcards; brackets, so common in names, are not.

    >>> [name for name in ("a[1]", "a1", "a[10]") if name_pattern("a[?]")(name)]
    ['a[1]']
    """
    return re.compile(translate(pattern.replace("[", "[[]"))).match


def by_folded_case(names: Iterable[str]) -> dict[str, list[str]]:
    """The names that differ only in case, under their common folded form."""
    spellings: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        spellings.setdefault(name.casefold(), []).append(name)
    return spellings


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
