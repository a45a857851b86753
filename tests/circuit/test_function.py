import itertools

import pytest

from circuitdx.circuit.function import AND, NAND, NOR, OR, XNOR, XOR, Function, counting_lanes

MEANINGS = {
    AND: all,
    NAND: lambda bits: not all(bits),
    OR: any,
    NOR: lambda bits: not any(bits),
    XOR: lambda bits: sum(bits) % 2 == 1,
    XNOR: lambda bits: sum(bits) % 2 == 0,
}


@pytest.mark.parametrize("operator", MEANINGS)
@pytest.mark.parametrize("arity", range(4))
def test_operators_of_any_width(operator, arity):
    function = Function(arity, ((operator, tuple(range(arity))),))
    for bits in itertools.product((0, 1), repeat=arity):
        assert function.evaluate([-bit for bit in bits]) == -MEANINGS[operator](bits)


def test_steps_read_pins_and_earlier_steps():
    choice = Function(3, ((NAND, (0,)), (AND, (3, 1)), (AND, (0, 2)), (OR, (4, 5))))
    pins = [0b1100, 0b0101, 0b1010]
    assert choice.evaluate(pins) == 0b1001
    assert pins == [0b1100, 0b0101, 0b1010]
    assert choice.truth_table() == 0b11100100


def test_a_truth_table_has_no_bits_beyond_its_rows():
    assert Function(2, ((NAND, (0, 1)),)).truth_table() == 0b0111
    assert Function(0, ((AND, ()),)).truth_table() == 1


@pytest.mark.parametrize("width", [1, 3])
def test_counting_lanes_count(width):
    lanes = counting_lanes(4, width)
    for lane in range(16 * width):
        assert sum((bits >> lane & 1) << n for n, bits in enumerate(lanes)) == lane // width
    assert max(lanes).bit_length() == 16 * width
