"""Chooses probes by simulation alone, with no search for the leading diagnoses.

Take a failing check of the cut circuit, and a gate whose flip repairs it. That gate, with the gates
of the checks that then fail, is a minimal diagnosis: a *neighbour*. One pass finds all neighbours,
a lane for each. With one fault they include its whole ambiguity group. With several, they hold the
suspects for one of the faults, which are then found one after another.

Invariant: a probe is offered only where two minimal diagnoses are known to exist. In every other
case the answer is None, and an engine has to decide.
"""

from __future__ import annotations

import os
from collections.abc import Sequence

from circuitdx.circuit.cut import Cut, Trial
from circuitdx.circuit.evidence import MOST_FREE_WIRES
from circuitdx.circuit.function import COMPOSITE, NAND, NOR, counting_lanes
from circuitdx.circuit.simulation import drive, sweep
from circuitdx.priors import Priors
from circuitdx.probing.choice import MOST_VECTORS_COMPARED, Choice, Chooser
from circuitdx.probing.heuristics import Weights

# While other faults disturb the checks, each failing check that a flip leaves is weak evidence
# against it, and each passing check that it breaks is stronger evidence.
_LEFT_FAILING = float(os.environ.get("LF", 0.5))
_BROKEN = float(os.environ.get("BR", 0.05))
_DOMINANT = float(os.environ.get("DOM", 0.6))
_OWN = float(os.environ.get("OWN", 0.0))


def choose_among_neighbours(chooser: Chooser, priors: Priors) -> Choice | None:
    evidence = chooser.evidence
    vectors = evidence.failing_vectors()
    if not vectors or any(evidence.unknown_inputs[vector] for vector in vectors):
        return None
    cut, graph = evidence.cut(vectors[0]), evidence.graph
    unproven = [check for check in sorted(cut.failing) if missing_pins(cut, check)]
    if not unproven:
        return None
    suspects = [w for w in repairing_flips(cut, unproven[0]) if priors.can_fail(graph.owners[w])]
    if not suspects or any(
        len(graph.gate_wires[graph.owners[wire]]) > 1 for wire in (*suspects, *cut.failing)
    ):
        return None
    if len(vectors) > 1:
        return _among_single_faults(chooser, priors, vectors, suspects)
    return _in_one_vector(chooser, priors, vectors[0], suspects, unproven)


def _in_one_vector(
    chooser: Chooser, priors: Priors, vector: int, suspects: list[int], unproven: list[int]
) -> Choice | None:
    cut, graph = chooser.evidence.cut(vector), chooser.evidence.graph
    trial = _flip_each(cut, suspects)
    valid, unfinished = (1 << len(suspects)) - 1, 0
    for check, lanes in trial.failing.items():
        gate = graph.owners[check]
        if not priors.can_fail(gate) or len(graph.gate_wires[gate]) > 1:
            valid &= ~lanes
        if check in unproven or check not in cut.failing:
            unfinished |= lanes
    if valid.bit_count() < 2 and (priors.trusted or not valid):
        return None

    odds = [priors.odds(graph.owners[wire]) for wire in suspects]
    last_fault = valid & ~unfinished
    if last_fault:
        valid = last_fault
    else:
        for check, lanes in trial.failing.items():
            if lanes & valid not in (0, valid):
                factor = _LEFT_FAILING if check in cut.failing else _BROKEN
                odds = [o * factor if lanes >> n & 1 else o for n, o in enumerate(odds)]
    odds = [max(each, 1e-300) if valid >> lane & 1 else 0.0 for lane, each in enumerate(odds)]

    def diagnoses() -> list[frozenset[int]]:
        return [
            frozenset(
                graph.owners[wire]
                for wire in (suspect, *(c for c, at in trial.failing.items() if at >> lane & 1))
            )
            for lane, suspect in enumerate(suspects)
            if valid >> lane & 1
        ]

    return _best(chooser, vector, suspects, odds, trial, diagnoses)


def _among_single_faults(
    chooser: Chooser, priors: Priors, vectors: list[int], suspects: list[int]
) -> Choice | None:
    """With several failing vectors, only a gate that repairs them all is sure to be minimal."""
    evidence, owners = chooser.evidence, chooser.evidence.graph.owners
    for vector in vectors:
        chooser.deadline.check()
        failing = _flip_each(evidence.cut(vector), suspects).failing_lanes()
        suspects = [wire for lane, wire in enumerate(suspects) if not failing >> lane & 1]
        if len(suspects) < 2:
            return None
    odds = [priors.odds(owners[wire]) for wire in suspects]
    diagnoses = [frozenset([owners[wire]]) for wire in suspects]
    choices = [
        _best(chooser, v, suspects, odds, _flip_each(evidence.cut(v), suspects), lambda: diagnoses)
        for v in vectors[:MOST_VECTORS_COMPARED]
    ]
    return max(filter(None, choices), key=lambda choice: choice.score, default=None)


def _best(chooser, vector, suspects, odds, trial, diagnoses) -> Choice | None:
    cut = chooser.evidence.cut(vector)
    weights = Weights(odds)
    everyone = sum(1 << lane for lane, each in enumerate(odds) if each)
    weights.everyone = everyone
    splits = {}
    for wire in trial.reached:
        ones = trial.values[wire] & everyone
        if ones != cut.values[wire] & everyone:
            splits[wire] = (everyone ^ ones, ones)
    total, own = sum(odds), {}
    proofs = {}
    for lane, suspect in enumerate(suspects):
        if odds[lane]:
            proofs[lane] = proof = [w for w in [suspect] if w not in cut.observed] + missing_pins(
                cut, suspect
            )
            for wire in proof:
                own[wire] = own.get(wire, 0.0) + odds[lane] / total
    top = max(proofs, key=odds.__getitem__)
    if odds[top] > _DOMINANT * total:
        wires = [wire for wire in proofs[top] if chooser.access.allows(wire)]
        if wires:
            best = chooser.best_split(
                vector, {w: splits[w] for w in wires if w in splits}, weights, own
            )
            score, wire = best or ((), wires[0])
            return Choice(score, vector, wire, None, diagnoses)
    best = chooser.best_split(vector, splits, weights, own)
    return best and Choice(best[0], vector, best[1], None, diagnoses)


def _flip_each(cut: Cut, wires: Sequence[int]) -> Trial:
    return cut.flip({wire: 1 << lane for lane, wire in enumerate(wires)})


def repairing_flips(cut: Cut, check: int) -> list[int]:
    """The gate-driven wires whose flip alone makes a failing check pass."""
    graph = cut.graph
    cone = sorted(w for w in graph.fan_in([check], stop=cut.observed) if graph.owners[w] >= 0)
    values = cut.values.copy()
    sweep(graph, cone, values, {wire: 1 << lane for lane, wire in enumerate(cone)})
    wrong = values[check] ^ cut.values[check]
    return [wire for lane, wire in enumerate(cone) if not wrong >> lane & 1]


def missing_pins(cut: Cut, wire: int) -> list[int]:
    """Unobserved pins whose readings would settle what the wire's driver ought to give."""
    graph = cut.graph
    operator, pins = graph.operators[wire], graph.pins[wire]
    unseen = [p for p in dict.fromkeys(pins) if p not in cut.observed and graph.owners[p] >= 0]
    if operator <= NOR:
        controlling = [pin for pin in pins if cut.values[pin] == (0 if operator <= NAND else -1)]
        if controlling:
            return controlling[:1] if all(pin in unseen for pin in controlling) else []
        return unseen
    if operator != COMPOSITE:
        return [pin for pin in unseen if pins.count(pin) % 2]
    if len(unseen) > MOST_FREE_WIRES:
        return []
    missing = list(unseen)
    for pin in unseen:
        free = [p for p in unseen if p == pin or p not in missing]
        values = {p: cut.values[p] for p in pins} | dict(zip(free, counting_lanes(len(free))))
        lanes = (1 << (1 << len(free))) - 1
        if drive(graph, wire, values) & lanes in (0, lanes):
            missing.remove(pin)
    return missing
