"""Finds the logs that a command line names."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from typing import NoReturn

from circuitdx.errors import ObservationError, Place


class Identities:
    """Gives all spellings of a path one key. Two links to one file are still two units."""

    def __init__(self) -> None:
        self._folders: dict[str, str] = {}

    def of(self, path: str) -> str:
        folder, name = os.path.split(path)
        if folder not in self._folders:
            self._folders[folder] = os.path.realpath(folder)
        return os.path.join(self._folders[folder], name)


def find_logs(arguments: Iterable[str], own_files: Iterable[str] = ()) -> dict[str, str]:
    """The path of each log, by its identity. `own_files` are the command's, and never logs."""
    identities = Identities()
    skipped = set(map(identities.of, own_files))
    logs: dict[str, str] = {}
    for argument in arguments:
        for path in _files_in(argument) if os.path.isdir(argument) else [argument]:
            if (key := identities.of(path)) not in skipped:
                logs.setdefault(key, path)
    if not logs:
        raise ObservationError("there is no log among the files and folders given")
    if not any(map(os.path.exists, logs)):
        raise ObservationError("there is no such file or folder", Place(next(iter(logs.values()))))
    return logs


def _files_in(folder: str) -> Iterator[str]:
    """Every file at any depth that is not hidden. Links to folders are not followed."""
    for parent, folders, files in os.walk(folder, onerror=_refuse):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (os.path.join(parent, name) for name in sorted(files) if name[0] != ".")


def _refuse(error: OSError) -> NoReturn:
    raise ObservationError(f"cannot list the folder: {error.strerror}", Place(error.filename))
