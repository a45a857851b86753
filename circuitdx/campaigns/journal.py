"""The output file of a campaign: a JSON line for each job, and all that resuming needs.

Every line begins with the same stamp: the format, its version, the netlist and the options.
docs/batch.md describes the lines. Every later release must still read them.
"""

from __future__ import annotations

import json
import math
import os
import stat
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from time import monotonic
from typing import Any, Self

from circuitdx.errors import Place, StorageError

Line = dict[str, Any]

_VERSION = 1
_SECONDS_BETWEEN_SYNCS = 1.0
_ADVICE = "give another output file, or delete this one to start again"


class Journal:
    """An output file, locked against other runs. Each line already in it is given to `take`.

    `take` raises KeyError, TypeError or ValueError for a line that it cannot use. Nothing is
    changed until the whole file has been accepted.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        kind: str,
        netlist: str,
        options: Mapping[str, object],
        take: Callable[[Line], None],
    ) -> None:
        self._path, self._kind = os.fspath(path), kind
        stamp = {
            "format": f"circuitdx-{kind}",
            "version": _VERSION,
            "netlist": netlist,
            # An option that is not set is left out, so that releases can add options.
            "options": {name: v for name, v in options.items() if v not in (None, math.inf)},
        }
        self._stamp: Line = json.loads(json.dumps(stamp))
        self._synced_at = monotonic()
        with self._explained("open"):
            if os.path.exists(path) and not stat.S_ISREG(os.stat(path).st_mode):
                raise OSError(0, "it is not a regular file")
            self._file = open(path, "a+b")  # noqa: SIM115
        try:
            with self._explained("read"):
                self._lock()
                self._recover(take)
        except BaseException:
            self._file.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._explained("write"), self._file:
            os.fsync(self._file.fileno())

    def append(self, line: Line) -> None:
        """The line outlives this process at once, and a power cut soon after."""
        with self._explained("write"):
            self._file.write(json.dumps(self._stamp | line).encode() + b"\n")
            self._file.flush()
            if monotonic() - self._synced_at > _SECONDS_BETWEEN_SYNCS:
                os.fsync(self._file.fileno())
                self._synced_at = monotonic()

    def _lock(self) -> None:
        """The system frees the lock when the process ends, however it ends."""
        self._file.seek(0)
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(self._file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise StorageError("another run is writing this file", Place(self._path)) from None

    def _recover(self, take: Callable[[Line], None]) -> None:
        end, accepted, last = 0, False, b"\n"
        for number, text in enumerate(self._file, 1):
            if text.strip():
                line = _parsed(text)
                if line is None and not text.endswith(b"\n") and (accepted or self._begins(text)):
                    self._file.truncate(end)  # torn, so its job is done again
                    break
                self._accept(line, Place(self._path, number), accepted, take)
                accepted = True
            end, last = end + len(text), text
        self._file.seek(0, os.SEEK_END)
        if not last.endswith(b"\n"):
            self._file.write(b"\n")

    def _begins(self, text: bytes) -> bool:
        """Whether this could be the start of a first line. If not, the file is someone else's."""
        start = json.dumps(self._stamp).encode().removesuffix(b"}")
        return start.startswith(text[: len(start)])

    def _accept(
        self, line: Line | None, place: Place, follows_ours: bool, take: Callable[[Line], None]
    ) -> None:
        damaged = StorageError("this line is damaged; delete it to have its job done again", place)
        if line is None or line.get("format") != self._stamp["format"]:
            foreign = f"this is not an output file of circuitdx {self._kind}; give another"
            raise damaged if follows_ours else StorageError(foreign, Place(self._path))
        try:
            if reason := self._mismatch(line):
                raise StorageError(reason, place)
            take(line)
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
            raise damaged from error

    def _mismatch(self, line: Line) -> str | None:
        if line["version"] > _VERSION:
            return (
                f"the file has format version {line['version']}, and this circuitdx reads up to "
                f"{_VERSION}; upgrade circuitdx"
            )
        if line["netlist"] != self._stamp["netlist"]:
            return f"the file belongs to another netlist; {_ADVICE}"
        theirs, ours = line["options"], self._stamp["options"]
        changes = [
            f"{name} was {theirs.get(name, 'not set')} and is now {ours.get(name, 'not set')}"
            for name in ours | theirs
            if theirs.get(name) != ours.get(name)
        ]
        if changes:
            return f"the file was written with other options ({', '.join(changes)}); {_ADVICE}"
        return None

    @contextmanager
    def _explained(self, verb: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            message = f"cannot {verb} the file: {error.strerror or error}"
            raise StorageError(message, Place(self._path)) from error


def _parsed(text: bytes) -> Line | None:
    with suppress(ValueError, RecursionError):
        if isinstance(line := json.loads(text), dict):
            return line
    return None
