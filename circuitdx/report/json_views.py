"""Results as plain data for JSON. docs/commands.md lists the keys."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

from circuitdx.circuit.circuit import Circuit
from circuitdx.diagnosis import Diagnosis

Document = dict[str, Any]


def circuit(circuit: Circuit) -> Document:
    return {
        "name": circuit.name,
        "inputs": circuit.inputs,
        "outputs": circuit.outputs,
        "gates": len(circuit.gates),
        "flip_flops": len(circuit.flip_flops),
        "gate_types": dict(Counter(circuit.graph.gate_kinds).most_common()),
        "buses": dict(circuit.buses),
        "fingerprint": circuit.fingerprint,
    }


def diagnoses(diagnoses: Iterable[Diagnosis]) -> list[Document]:
    return [{"gates": sorted(d.gates), "probability": d.probability} for d in diagnoses]
