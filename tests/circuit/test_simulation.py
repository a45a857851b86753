import random

import pytest

from circuitdx.circuit.simulation import propagate, simulate, sweep
from tests.oracle import random_netlist

LANES = 70


def random_run(seed):
    """A netlist, and lanes by wire number for its inputs, some flips and some forced wires."""
    generator = random.Random(seed)
    netlist = random_netlist(generator, gates=14)
    graph = netlist.circuit.graph

    def lanes():
        return generator.getrandbits(LANES)

    driven = [graph.index[wire.name] for wire in netlist.driven]
    inputs = {wire: lanes() for wire in graph.input_wires}
    flips = {wire: lanes() for wire in generator.sample(driven, 2)}
    forced = {wire: (lanes(), lanes()) for wire in [min(flips), generator.choice(driven)]}
    return netlist, inputs, flips, forced


@pytest.mark.parametrize("seed", range(15))
def test_each_lane_is_a_run_of_its_own(seed):
    netlist, inputs, flips, forced = random_run(seed)
    graph = netlist.circuit.graph
    values = simulate(graph, inputs, flips, forced)
    for lane in range(LANES):
        expected = {graph.names[wire]: bits >> lane & 1 for wire, bits in inputs.items()}
        for wire in netlist.driven:
            number = graph.index[wire.name]
            where, bits = forced.get(number, (0, 0))
            driven = wire.expected(expected) ^ flips.get(number, 0) >> lane & 1
            expected[wire.name] = bits >> lane & 1 if where >> lane & 1 else driven
        assert {name: values[wire] >> lane & 1 for name, wire in graph.index.items()} == expected


@pytest.mark.parametrize("seed", range(15))
def test_partial_updates_equal_a_full_pass(seed):
    netlist, inputs, flips, forced = random_run(seed)
    graph, start = netlist.circuit.graph, [*flips, *forced]
    swept, propagated = simulate(graph, inputs), simulate(graph, inputs)
    sweep(graph, sorted(graph.fan_out(start)), swept, flips, forced)
    visited = propagate(graph, start, propagated, flips, forced)
    assert swept == propagated == simulate(graph, inputs, flips, forced)
    assert visited == sorted(set(visited) & set(graph.fan_out(start)))


def test_propagation_stops_where_nothing_changes():
    netlist, inputs, flips, _ = random_run(0)
    graph = netlist.circuit.graph
    assert propagate(graph, flips, simulate(graph, inputs)) == sorted(flips)


def test_a_missing_input_is_zero():
    netlist, inputs, _, _ = random_run(0)
    graph = netlist.circuit.graph
    assert simulate(graph, {}) == simulate(graph, dict.fromkeys(inputs, 0))
