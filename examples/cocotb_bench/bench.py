"""A cocotb bench that finds the faulty gate of the design in the simulator. run.py starts it."""

import random
from pathlib import Path

import cocotb
from cocotb.triggers import Timer

import circuitdx as dx

NETLIST = Path(__file__).with_name("adder.v")


class Bench:
    """Drives the design's ports, and reads any of its wires."""

    def __init__(self, dut, circuit):
        self.dut, self.circuit, self.applied = dut, circuit, []

    async def apply(self, inputs):
        self.applied.append(inputs)
        await self.drive(inputs)
        return {name: self.value(name) for name in self.circuit.outputs}

    async def read(self, wire, vector):
        await self.drive(self.applied[vector])
        cocotb.log.info("probe: %s is %s in vector %d", wire, self.value(wire), vector)
        return self.value(wire)

    async def drive(self, inputs):
        for bus in ("a", "b"):
            self.dut[bus].value = "".join(str(inputs[wire]) for wire in self.circuit.buses[bus])
        self.dut.cin.value = inputs["cin"]
        await Timer(1, "ns")

    def value(self, wire):
        name, _, index = wire.rstrip("]").partition("[")
        value = self.dut[name].value
        return int(value[int(index)] if index else value)


@cocotb.test()
async def the_design_matches_its_netlist(dut):
    circuit, rng = dx.load(NETLIST), random.Random(0)
    bench, observations = Bench(dut, circuit), []
    for _ in range(32):
        inputs = {name: rng.getrandbits(1) for name in circuit.inputs}
        observations.append(inputs | await bench.apply(inputs))

    session = dx.Session(circuit, observations)
    findings = await dx.run_session_async(session, bench.read, apply=bench.apply)
    assert findings.status == "healthy", str(findings)
