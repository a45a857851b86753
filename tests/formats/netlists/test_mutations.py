"""A damaged file ends in a sound circuit or a clear error, and never in anything else."""

import random

import pytest

import circuitdx as dx
from tests.formats.netlists.helpers import CELLS, read, write
from tests.formats.netlists.samples import SAMPLES, mutate

pytestmark = pytest.mark.filterwarnings("ignore::circuitdx.CircuitdxWarning")

ROUNDS = 300
CELL_NAMES = ("NAND2_X1", "FADDX1", "DFFX1")


@pytest.fixture
def library():
    """Only the cells in use, as it is read anew in every round."""
    cells = CELLS.read_text().rpartition("}")[0].split("  cell ")
    used = [cell for cell in cells if any(name in cell for name in CELL_NAMES)]
    return "  cell ".join(["library (small) {\n", *used]) + "}\n"


def loads(text, **options):
    try:
        circuit = read("damaged", text, **options)
    except dx.NetlistError as error:
        place = error.place
    else:
        values = circuit.evaluate(dict.fromkeys(circuit.inputs, 1))
        assert values.keys() >= set(circuit.outputs), text
        assert all(set(gate.outputs) <= values.keys() for gate in circuit.gates.values()), text
        return True
    assert place.source in ("damaged", "small.lib"), text
    return False


@pytest.mark.parametrize("format", SAMPLES)
def test_damaged_netlists(format, library):
    generator, options = random.Random(format), {"library": write("small.lib", library)}
    assert loads(SAMPLES[format], **options)
    outcomes = {
        loads(mutate(SAMPLES[format], generator), format=chosen, **options)
        for chosen in [format, None] * (ROUNDS // 2)
    }
    assert outcomes == {True, False}


def test_damaged_libraries(library):
    netlist = """module m(input a, b, output y, z);
        NAND2_X1 n(.A1(a), .A2(q), .ZN(d));
        DFFX1 f(.CLK(b), .D(d), .Q(q), .QN(r));
        FADDX1 u(.A(a), .B(r), .CI(d), .S(y), .CO(z));
        endmodule"""
    generator = random.Random(0)
    outcomes = {
        loads(netlist, library=write("small.lib", mutate(library, generator)))
        for _ in range(ROUNDS)
    }
    assert outcomes == {True, False}
