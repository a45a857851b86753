"""Circuits, diagnoses and ambiguity groups, for the terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from rich.console import RenderableType, group
from rich.text import Text

from circuitdx.circuit.circuit import Circuit
from circuitdx.report.terminal_text import (
    CAUTION,
    GOOD,
    QUIET,
    counted,
    indented,
    labelled,
    line,
    listing,
    name,
    percent,
    table,
)
from circuitdx.report.terminal_wires import ports

if TYPE_CHECKING:
    from circuitdx.ambiguity import AmbiguityGroup
    from circuitdx.diagnosis import Diagnosis, Result

_NAMES_SHOWN = 40
_ALTERNATIVES_SHOWN = 8
_SHARES_SHOWN = 20
_GATES_IN_A_ROW = 5

HEALTHY = line(
    line("No fault shows:", style=GOOD),
    " a healthy circuit gives all of these values. A fault that no vector exposes cannot be found.",
)
TIME_UP = line("The time limit cut the search short.", style=CAUTION)


@group()
def circuit(circuit: Circuit) -> Iterator[RenderableType]:
    kinds = Counter(circuit.graph.gate_kinds).most_common()
    rows = [
        (counted(len(circuit.inputs), "input"), ports(circuit, circuit.inputs)),
        (counted(len(circuit.outputs), "output"), ports(circuit, circuit.outputs)),
        (counted(len(circuit.gates), "gate"), [line(f"{n:,} {kind}") for kind, n in kinds]),
    ]
    if circuit.flip_flops:
        cut = line("cut as in full scan: each counts as an input and an output")
        rows.append((counted(len(circuit.flip_flops), "flip-flop"), [cut]))
    yield name(circuit.name)
    yield indented(labelled((label, listing(items, _NAMES_SHOWN)) for label, items in rows))


def gate(circuit: Circuit, gate: str) -> Text:
    """A gate's name and type."""
    return line(name(gate), line(f" ({circuit.gates[gate].kind})", style=QUIET))


def gates(circuit: Circuit, gates: Collection[str]) -> Text:
    """Gates that are faulty together."""
    return listing([gate(circuit, each) for each in sorted(gates)], last=" and ")


def together(gates: Collection[str]) -> Text:
    """A diagnosis, short enough to stand in a list of them."""
    if len(gates) > _GATES_IN_A_ROW:
        return line(together(sorted(gates)[: _GATES_IN_A_ROW - 1]), f"+...({len(gates)} gates)")
    return line("+").join(map(name, sorted(gates)))


def ranking(circuit: Circuit, diagnoses: Sequence[Diagnosis]) -> RenderableType:
    return table(
        [">#", ">Probability", "Faulty gates"],
        (
            (str(rank), percent(diagnosis.probability), gates(circuit, diagnosis.gates))
            for rank, diagnosis in enumerate(diagnoses, 1)
        ),
    )


@group()
def result(circuit: Circuit, result: Result, leading: int | None) -> Iterator[RenderableType]:
    found = result.diagnoses
    many = counted(len(found), "diagnosis", "diagnoses")
    if found and not found[0].gates:
        yield HEALTHY
        return
    if not found:
        yield line(TIME_UP, " No diagnosis was proven; raise --timeout.")
        return
    if not result.complete:
        yield line(TIME_UP, f" It proved the likeliest {many}, and there may be more.")
    elif len(found) == leading:
        yield line(f"The likeliest {many}. There may be more: see --all and --minimum.")
    else:
        yield line(f"All {many}." if len(found) > 1 else "There is only one diagnosis.")
    if len(found) > 1:
        yield line("Each explains every vector. Probabilities are shares of this list.")
    yield ""
    yield ranking(circuit, found)
    if len(found) > 1:
        yield ""
        yield line("To narrow them down, circuitdx probe says which wire to measure.", style=QUIET)


@group()
def ambiguity(group: AmbiguityGroup, shares: bool = True) -> Iterator[RenderableType]:
    """The diagnoses of the least size, in factored form, and each gate's share of them."""
    if group.cardinality == 0:
        yield HEALTHY
        return
    if group.cardinality is None:
        yield line(TIME_UP, " The least number of faulty gates is not known; raise --timeout.")
        return
    size = f"It takes at least {counted(group.cardinality, 'faulty gate')}."
    many = counted(group.count, "diagnosis", "diagnoses")
    if group.complete:
        yield line(size, f" {many} of that size:")
    else:
        yield line(TIME_UP, f" {size} It found {many} of that size, and there may be more.")
    if group.count:
        yield ""
        yield indented(factored(group))
    if shares and group.count > 1:
        yield ""
        yield _shares(group)


def factored(group: AmbiguityGroup) -> RenderableType:
    """Reads "one of {a, b, c} and one of {d, e}", with a row for each independent choice."""
    plain = [choice for part in group.parts if len(part) == 1 for choice in part[0]]
    views: list[RenderableType] = [_all_of(plain)] if plain else []
    for part in (part for part in group.parts if len(part) > 1):
        choices = [_all_of(alternative) for alternative in part[:_ALTERNATIVES_SHOWN]]
        if hidden := len(part) - len(choices):
            choices.append(line(f"{hidden:,} more, which --json lists"))
        views.append(labelled(("or" if n else "either", each) for n, each in enumerate(choices)))
    if len(views) == 1:
        return views[0]
    return labelled(("and" if n else "", view) for n, view in enumerate(views))


def _all_of(choices: Sequence[Sequence[str]]) -> Text:
    return line(" and ").join(
        line("one of {", listing(choice, _NAMES_SHOWN), "}") if len(choice) > 1 else name(choice[0])
        for choice in choices
    )


def _shares(group: AmbiguityGroup) -> RenderableType:
    rows = [
        (share, list(names))
        for share, names in groupby(group.shares, key=lambda gate: percent(group.shares[gate]))
    ]
    if len(rows) > _SHARES_SHOWN:
        rest = [gate for _, names in rows[_SHARES_SHOWN:] for gate in names]
        rows[_SHARES_SHOWN:] = [("less", rest)]
    return table(
        [">Share", "Gates, by the share of those diagnoses that each is in"],
        ((share, listing(names, _NAMES_SHOWN)) for share, names in rows),
    )
