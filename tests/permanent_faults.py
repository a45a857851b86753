"""What brute force says about stuck and inverted wires of an `oracle.Netlist`."""

from itertools import product

MODES = ("sa0", "sa1", "flip")


def driven_bit(wire, values, faults):
    bit = wire.expected(values)
    return {None: bit, "sa0": 0, "sa1": 1, "flip": 1 - bit}[faults.get(wire.name)]


def can_give(netlist, observation, faults, free=()):
    """Whether some values of the `free` wires and the unknown inputs give this observation."""
    known = {name: observation[name] for name in netlist.inputs if name in observation}
    chosen = [name for name in netlist.inputs if name not in known] + list(free)
    for bits in product((0, 1), repeat=len(chosen)):
        values = known | dict(zip(chosen, bits, strict=True))
        for wire in netlist.driven:
            values.setdefault(wire.name, driven_bit(wire, values, faults))
        if observation.items() <= values.items():
            return True
    return False


def response(netlist, inputs, faults):
    values = dict(inputs)
    for wire in netlist.driven:
        values[wire.name] = driven_bit(wire, values, faults)
    return {name: values[name] for name in netlist.inputs + netlist.outputs}


def wires_of(netlist, gates):
    return [wire.name for wire in netlist.driven if wire.gate in gates]


def fitting(netlist, observations, gates):
    """Every choice of permanent faults, at least one for each gate, that gives all observations."""
    wires, found = wires_of(netlist, gates), []
    for modes in product((None, *MODES), repeat=len(wires)):
        faults = {wire: mode for wire, mode in zip(wires, modes, strict=True) if mode}
        if {wire.gate for wire in netlist.driven if wire.name in faults} == set(gates) and all(
            can_give(netlist, observation, faults) for observation in observations
        ):
            found.append(faults)
    return found


def all_inputs(netlist):
    rows = product((0, 1), repeat=len(netlist.inputs))
    return [dict(zip(netlist.inputs, bits, strict=True)) for bits in rows]
