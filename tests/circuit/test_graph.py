import random

import pytest

import circuitdx as dx
from circuitdx.circuit.graph import NO_GATE
from tests.oracle import random_netlist


@pytest.mark.parametrize("seed", range(10))
def test_the_numbering_holds_the_netlist(seed):
    netlist = random_netlist(random.Random(seed), gates=15)
    graph = netlist.circuit.graph
    assert [graph.names[wire] for wire in graph.input_wires] == list(netlist.inputs)
    assert {graph.owners[wire] for wire in graph.input_wires} == {NO_GATE}
    for wire in netlist.driven:
        number, gate = graph.index[wire.name], graph.gate_index[wire.gate]
        assert graph.owners[number] == gate
        assert number in graph.gate_wires[gate]
        assert tuple(graph.names[pin] for pin in graph.pins[number]) == wire.pins
        assert all(pin < number and number in graph.readers[pin] for pin in graph.pins[number])
        assert {
            bits: graph.function(number).evaluate(bits) & 1 for bits in wire.table
        } == wire.table
    assert sum(map(len, graph.readers)) == sum(map(len, graph.pins))


@pytest.mark.parametrize(
    ("direction", "start", "stop", "reached"),
    [
        ("fan_in", "22", "", "22 10 16 1 3 2 11 6"),
        ("fan_in", "22", "16", "22 10 1 3"),
        ("fan_in", "10 10 1", "10", "10 1 3"),
        ("fan_out", "6", "", "6 11 16 19 22 23"),
        ("fan_out", "6", "16", "6 11 19 23"),
        ("fan_out", "", "", ""),
    ],
)
def test_cones_list_each_wire_once_and_nearest_first(direction, start, stop, reached):
    graph = dx.load("c17").graph
    start, stop = ([graph.index[name] for name in names.split()] for names in (start, stop))
    assert [graph.names[wire] for wire in getattr(graph, direction)(start, stop)] == reached.split()
