"""The circuit as users see it: named wires and gates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from circuitdx.circuit.function import INPUT
from circuitdx.circuit.graph import Graph
from circuitdx.circuit.simulation import simulate
from circuitdx.errors import ObservationError, OptionError, did_you_mean


class Gate(NamedTuple):
    """Something that can be faulty: a primitive, a look-up table or a library cell."""

    name: str
    kind: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]


class FlipFlop(NamedTuple):
    """A flip-flop, cut as in full scan: `output` is a circuit input, and `data` an output."""

    name: str
    data: str
    output: str


@dataclass(frozen=True, eq=False, repr=False)
class Circuit:
    """A combinational netlist. It never changes, so sessions and threads can share one.

    Get one from :func:`circuitdx.load` or :class:`circuitdx.CircuitBuilder`.
    """

    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    graph: Graph
    """The numbered form that the algorithms use. It is not part of the public interface."""
    flip_flops: tuple[FlipFlop, ...] = ()
    buses: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The wires of each declared bus, most significant first."""
    unconnected: frozenset[str] = frozenset()
    """Ports that the file declares and nothing drives. Values given for them are ignored."""

    def __repr__(self) -> str:
        return (
            f"<Circuit {self.name!r}: {len(self.inputs)} inputs, {len(self.outputs)} outputs, "
            f"{len(self.gates)} gates>"
        )

    @property
    def gates(self) -> Mapping[str, Gate]:
        """The gates by name, in the file's order."""
        return _Gates(self.graph)

    @cached_property
    def wires(self) -> tuple[str, ...]:
        """Every wire's name, aliases included."""
        return tuple(self.graph.index)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the names and the logic. Comments, layout and line order do not change it."""
        from hashlib import sha256

        # Stored files hold this digest, so what goes into it must never change.
        graph, names = self.graph, self.graph.names
        lines = [f"wire {name!r} {names[wire]!r}" for name, wire in graph.index.items()]
        lines += [f"input {name!r}" for name in self.inputs]
        lines += [f"output {name!r}" for name in self.outputs]
        for wire, operator in enumerate(graph.operators):
            if operator != INPUT:
                owner = graph.owners[wire]
                gate = graph.gate_names[owner] if owner >= 0 else None
                pins = [names[pin] for pin in graph.pins[wire]]
                lines.append(f"drive {names[wire]!r} {gate!r} {pins} {self._logic(wire)}")
        return sha256("\n".join(sorted(lines)).encode(errors="backslashreplace")).hexdigest()

    def _logic(self, wire: int) -> str:
        function = self.graph.composites.get(wire)
        if function is None:
            return str(self.graph.operators[wire])
        return hex(function.truth_table()) if function.arity <= 16 else str(function.steps)

    def evaluate(self, inputs: Mapping[str, int]) -> dict[str, int]:
        """The value of every wire of the healthy circuit, given those of all its inputs."""
        values = simulate(self.graph, input_bits(self.graph, inputs))
        return {name: values[wire] & 1 for name, wire in self.graph.index.items()}


def input_bits(graph: Graph, inputs: Mapping[str, int]) -> dict[int, int]:
    """A user's values for all inputs, by wire number."""
    bits: dict[int, int] = {}
    for name, value in inputs.items():
        wire, bit = wire_number(graph, name), as_bit(name, value)
        if graph.operators[wire] != INPUT:
            raise ObservationError(f"wire {name!r} is not an input")
        if bits.setdefault(wire, bit) != bit:
            raise ObservationError(f"input {name!r} is given both 0 and 1, under two names")
    missing = [graph.names[wire] for wire in graph.input_wires if wire not in bits]
    if missing:
        more = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
        raise ObservationError(f"no value is given for input {missing[0]!r}{more}")
    return bits


def wire_number(graph: Graph, name: str) -> int:
    """The number of the wire that a user named."""
    if not isinstance(name, str) or name not in graph.index:
        raise ObservationError(f"the circuit has no wire {name!r}{did_you_mean(name, graph.index)}")
    return graph.index[name]


def gate_number(graph: Graph, name: str) -> int:
    """The number of the gate that a user named."""
    if not isinstance(name, str) or name not in graph.gate_index:
        raise OptionError(f"the circuit has no gate {name!r}{did_you_mean(name, graph.gate_names)}")
    return graph.gate_index[name]


def as_bit(name: str, value: object) -> int:
    """A user's value for a wire, as a plain 0 or 1."""
    if value not in (0, 1):
        raise ObservationError(f"the value of wire {name!r} must be 0 or 1, not {value!r}")
    return 1 if value else 0


class _Gates(Mapping[str, Gate]):
    """Makes each :class:`Gate` when asked, so that a large circuit holds none."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    def __len__(self) -> int:
        return len(self._graph.gate_names)

    def __iter__(self) -> Iterator[str]:
        return iter(self._graph.gate_names)

    def __getitem__(self, name: str) -> Gate:
        graph = self._graph
        gate = graph.gate_index[name]
        wires = graph.gate_wires[gate]
        pins = [pin for wire in wires for pin in graph.pins[wire]]
        inputs = pins if len(wires) == 1 else dict.fromkeys(pins)
        return Gate(
            name,
            graph.gate_kinds[gate],
            tuple(graph.names[pin] for pin in inputs),
            tuple(graph.names[wire] for wire in wires),
        )
