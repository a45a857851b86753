"""Reading netlists from text, and comparing what they compute."""

import itertools
import random
from pathlib import Path

import pytest

import circuitdx as dx
from circuitdx.circuit.simulation import simulate

CELLS = Path(__file__).with_name("cells.lib")


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def read(name, text, **options):
    return dx.load(write(name, text), **options)


def refusal(name, text, **options):
    """The message that a netlist is refused with, less the quoted line."""
    with pytest.raises(dx.CircuitdxError) as caught:
        read(name, text, **options)
    return str(caught.value).partition("\n")[0]


def assert_computes(circuit, **functions):
    """Each named wire is its function of the circuit's inputs, which it takes in their order."""
    for bits in itertools.product((0, 1), repeat=len(circuit.inputs)):
        values = circuit.evaluate(dict(zip(circuit.inputs, bits, strict=True)))
        for wire, function in functions.items():
            assert values[wire] == int(function(*bits)), (wire, bits)


def responses(circuit, inputs=None, outputs=None, vectors=512):
    """The outputs' lanes on random vectors, which depend only on the inputs' positions."""
    generator, index = random.Random(0), circuit.graph.index
    lanes = {index[wire]: generator.getrandbits(vectors) for wire in inputs or circuit.inputs}
    values = simulate(circuit.graph, lanes)
    return [values[index[wire]] & (1 << vectors) - 1 for wire in outputs or circuit.outputs]


def assert_equivalent(circuit, reference):
    assert sorted(circuit.inputs) == sorted(reference.inputs)
    assert sorted(circuit.outputs) == sorted(reference.outputs)
    assert responses(circuit, reference.inputs, reference.outputs) == responses(reference)


def kinds(circuit):
    return {name: gate.kind for name, gate in circuit.gates.items()}
