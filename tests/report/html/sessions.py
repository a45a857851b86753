"""Finished sessions to write reports of."""

import random
from itertools import pairwise

import circuitdx as dx
from tests.oracle import random_case

HOSTILE = [
    "<script>document.title='run'</script>",
    "</title></svg><img src=x onerror=alert(1)>",
    'say "hi" it\'s',
    "back\\slash\\N\\",
    "[bold]red[/]",
    "a -> b [label=<x>]; }",
    "{{ 7 * 7 }}&amp;<!--",
    "回路",
]


def probed(device, seed=0, **options):
    session = dx.Session(device.circuit, [device.apply(device.failing_inputs(seed))], **options)
    while (probe := session.next_probe()) is not None:
        session.observe(probe, device.read(probe.wire, probe.vector))
    return session


def chain_of(names, title="chain"):
    """Inverters in a row, behind an input that has the first name."""
    builder = dx.CircuitBuilder(title)
    builder.input(names[0])
    for pin, wire in pairwise(names):
        builder.gate(wire, "NOT", pin)
    builder.output(names[-1])
    return builder.build()


def halved_chain():
    """Gate g3 of g1 to g8 is faulty, and three readings leave 8, 4, 2 and 1 suspects."""
    circuit = chain_of([f"g{number}" for number in range(9)])
    session = dx.Session(circuit, [{"g0": 0, "g8": 1}])
    for wire, value in (("g4", 1), ("g2", 0), ("g3", 0)):
        session.observe(wire, value)
    return session


def random_session(seed, gates=8):
    """A case and its session, with steps of every kind, and the observations after each."""
    rng = random.Random(seed)
    case = random_case(rng, gates)
    known = [dict(case.observations[0])]
    session = dx.Session(case.circuit, known, priors=case.priors)
    states = [[dict(each) for each in known]]
    for _ in range(rng.randrange(7)):
        vector, wire = rng.randrange(len(known)), rng.choice(case.netlist.wires)
        if len(known) < len(case.observations) and rng.random() < 0.4:
            known.append(dict(case.observations[len(known)]))
            session.add_observation(known[-1])
        elif rng.random() < 0.2:
            session.mark_unreachable(wire)
        else:
            known[vector][wire] = case.truth[vector][wire]
            session.observe(dx.Probe(wire, vector), known[vector][wire])
        if len(session.history) == len(states):
            states.append([dict(each) for each in known])
    return case, session, states
