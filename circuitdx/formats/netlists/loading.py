"""Finds a netlist, tells its format and hands it to the right reader."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from circuitdx.circuit.circuit import Circuit
from circuitdx.errors import NetlistError, Place, did_you_mean
from circuitdx.formats.source import read_source
from circuitdx.resources import resource_folder

FilePath = str | os.PathLike[str]


def bundled_circuits() -> tuple[str, ...]:
    """The names of the circuits that ship with circuitdx, which :func:`load` accepts."""
    return tuple(sorted(path.stem for path in resource_folder("netlists").glob("*.bench")))


def load(
    source: FilePath,
    *,
    format: str | None = None,
    top: str | None = None,
    library: FilePath | Iterable[FilePath] | None = None,
) -> Circuit:
    """Read a netlist from a file, or by the name of a bundled circuit."""
    from circuitdx.formats.netlists import bench

    path = _locate(os.fspath(source))
    return bench.read(read_source(path, NetlistError), Path(path).stem).build()


def _locate(name: str) -> str:
    if not os.path.isfile(name) and name in bundled_circuits():
        return str(resource_folder("netlists") / f"{name}.bench")
    if not os.path.exists(name):
        hint = did_you_mean(name, bundled_circuits())
        raise NetlistError(f"there is no such file or bundled circuit{hint}", Place(name))
    return name
