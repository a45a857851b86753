"""Find the faulty gates of a digital circuit."""

from circuitdx.circuit.circuit import Circuit, Gate
from circuitdx.errors import (
    CircuitdxError,
    CircuitdxWarning,
    ContradictionError,
    MissingExtraError,
    NetlistError,
    ObservationError,
    OptionError,
    PriorError,
    StorageError,
)
from circuitdx.formats.builder import CircuitBuilder
from circuitdx.formats.netlists.loading import bundled_circuits, load

__all__ = [
    "Circuit",
    "CircuitBuilder",
    "CircuitdxError",
    "CircuitdxWarning",
    "ContradictionError",
    "Gate",
    "MissingExtraError",
    "NetlistError",
    "ObservationError",
    "OptionError",
    "PriorError",
    "StorageError",
    "bundled_circuits",
    "load",
]
