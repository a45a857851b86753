"""Checks the files that a command is to write, before it does any work."""

import os
from collections.abc import Mapping
from itertools import combinations

from circuitdx.errors import OptionError, Place, StorageError


def check_destinations(flags: Mapping[str, str | None]) -> None:
    """`flags` holds the value of each option that names such a file."""
    given = {flag: path for flag, path in flags.items() if path is not None}
    for first, second in combinations(given, 2):
        if os.path.realpath(given[first]) == os.path.realpath(given[second]):
            raise OptionError(f"{first} and {second} name the same file")
    for flag, path in given.items():
        folder = os.path.dirname(path) or "."
        if os.path.isdir(path or "."):
            raise StorageError(f"{flag} needs a file, not a folder", Place(path or "."))
        if not os.path.isdir(folder):
            raise StorageError("cannot write the file: its folder does not exist", Place(path))
        if not os.path.exists(path) and not os.access(folder, os.W_OK):
            raise StorageError("cannot write the file: its folder is read-only", Place(path))
