"""The session file: versioned JSON of facts. docs/sessions.md describes it."""

from __future__ import annotations

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from circuitdx.atomic import write_atomically
from circuitdx.circuit.circuit import Circuit
from circuitdx.errors import Place, StorageError
from circuitdx.steps import AddedVector, Options, Reading, Step, Unreachable

_FORMAT = "circuitdx-session"
_VERSION = 1
_STEPS: dict[str, type[Step]] = {
    "reading": Reading,
    "unreachable": Unreachable,
    "vector": AddedVector,
}


@dataclass(frozen=True)
class Facts:
    options: Options
    observations: list[dict[str, int]]
    steps: tuple[Step, ...]


def write(path: str | os.PathLike[str], circuit: Circuit, facts: Facts) -> None:
    kinds = {step_type: kind for kind, step_type in _STEPS.items()}
    document = {
        "format": _FORMAT,
        "version": _VERSION,
        "netlist": {"name": circuit.name, "fingerprint": circuit.fingerprint},
        "options": asdict(facts.options),
        "observations": facts.observations,
        "steps": [{"kind": kinds[type(step)], **asdict(step)} for step in facts.steps],
    }
    write_atomically(path, json.dumps(document, indent=1) + "\n")


def read(path: str | os.PathLike[str], circuit: Circuit) -> Facts:
    """The facts, checked for their shape. Their values are checked as the session takes them."""
    place = Place(str(path))
    try:
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise StorageError(f"cannot read the session: {error.strerror}", place) from error
    except json.JSONDecodeError as error:
        place = Place(str(path), error.lineno, error.colno)
        raise StorageError(f"the session is damaged: {error.msg.lower()}", place) from error
    except (ValueError, RecursionError) as error:
        raise StorageError("this is not a circuitdx session file", place) from error
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise StorageError("this is not a circuitdx session file", place)
    try:
        version = _field(document, "version", int)
        if version > _VERSION:
            raise StorageError(
                f"the session has format version {version}, and this circuitdx reads up to "
                f"{_VERSION}; upgrade circuitdx",
                place,
            )
        netlist = _field(document, "netlist", dict)
        if _field(netlist, "fingerprint", str) != circuit.fingerprint:
            raise StorageError(
                f"the session belongs to another netlist, named {netlist.get('name')!r}, "
                f"whose wires or logic differ from those of {circuit.name!r}",
                place,
            )
        return Facts(
            Options(**_field(document, "options", dict)),
            _field(document, "observations", list),
            tuple(map(_step, _field(document, "steps", list))),
        )
    except (TypeError, ValueError) as error:
        raise StorageError(f"the session is damaged: {error}", place) from error


def _field(record: Any, key: str, expected: type) -> Any:
    if not isinstance(record, dict) or not isinstance(record.get(key), expected):
        raise ValueError(f"{key!r} is missing or of the wrong type")
    return record[key]


def _step(record: Any) -> Step:
    kind = _field(record, "kind", str)
    if kind not in _STEPS:
        raise ValueError(f"a step has the unknown kind {kind!r}")
    return _STEPS[kind](**{key: value for key, value in record.items() if key != "kind"})
