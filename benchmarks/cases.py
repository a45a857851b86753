"""Devices with random inverted gates, each with a vector under which it fails."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import dataclass

import circuitdx as dx


@dataclass(frozen=True)
class Case:
    device: dx.Device
    observation: dict[str, int]

    def probe_to_the_end(self, session: dx.Session) -> None:
        while (probe := session.next_probe()) is not None:
            session.observe(probe, self.device.read(probe.wire))

    def check(self, found: list[frozenset[str]]) -> None:
        """A finished session must blame some injected gates, and no others."""
        if not (len(found) == 1 and found[0] and found[0] <= self.device.faults.keys()):
            raise AssertionError(f"injected {sorted(self.device.faults)}, but found {found}")


def failing_cases(circuit: dx.Circuit, faults: int, count: int, seed: int) -> Iterator[Case]:
    """Gates and inputs are drawn together, so each gate that fits a failure is as likely."""
    rng, gates = random.Random(f"{seed}/{faults}"), sorted(circuit.gates)
    while count:
        device = dx.Device(circuit, rng.sample(gates, min(faults, len(gates))))
        inputs = {name: rng.getrandbits(1) for name in circuit.inputs}
        observation, healthy = device.apply(inputs), circuit.evaluate(inputs)
        if any(healthy[name] != observation[name] for name in circuit.outputs):
            count -= 1
            yield Case(device, observation)
