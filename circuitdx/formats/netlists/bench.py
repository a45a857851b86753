"""Reads ISCAS .bench, with the LUTs of ABC and the multiplexers of logic-locking tools."""

from __future__ import annotations

import warnings
from typing import NamedTuple

from lark import Token, Transformer

from circuitdx.errors import CircuitdxWarning
from circuitdx.formats import limits
from circuitdx.formats.draft import Draft
from circuitdx.formats.logic import BENCH_TYPES, Logic, count, from_table, unknown_type
from circuitdx.formats.netlists.grammar import Grammar, offset
from circuitdx.formats.source import Source


class _Statement(NamedTuple):
    wire: str | None
    """None for a port declaration."""
    kind: str
    table: str | None
    pins: list[str]
    at: int


def _names(wires: str) -> list[str]:
    return wires.rstrip()[1:-1].replace(",", " ").split()


class _Statements(Transformer[Token, list[_Statement]]):
    def start(self, statements: list[_Statement]) -> list[_Statement]:
        return statements

    def port(self, tokens: list[Token]) -> _Statement:
        keyword, wires = tokens
        return _Statement(None, keyword.rstrip(), None, _names(wires), offset(keyword))

    def gate(self, tokens: list[Token]) -> _Statement:
        target = tokens[0]
        table = tokens[2].rstrip() if len(tokens) == 4 else None
        pins = _names(tokens[-1]) if len(tokens) > 2 else []
        wire = target.partition("=")[0].rstrip()
        return _Statement(wire, tokens[1].rstrip(), table, pins, offset(target))


_GRAMMAR = Grammar(
    "bench",
    _Statements(),
    {
        "PORT": "INPUT(wire), OUTPUT(wire)",
        "TARGET": "a gate such as y = AND(a, b)",
        "TYPE": "a gate type",
        "WIRES": "a list of wires such as (a, b)",
    },
)


def read(source: Source, name: str) -> Draft:
    draft = Draft(name, source)
    statements: list[_Statement] = _GRAMMAR.parse(source)
    for statement in statements:
        wire, kind, table, pins, at = statement
        if wire is None:
            _declare(draft, statement)
        elif table is None and (primitive := BENCH_TYPES.get(kind.upper())):
            if problem := primitive.misfit(len(pins)):
                raise draft.error(problem, at, kind)
            draft.gate(wire, primitive.kind, [(wire, primitive.logic, pins)], at)
        elif kind.upper() == "LUT":
            draft.gate(wire, "LUT", [(wire, _look_up_table(draft, statement), pins)], at)
        elif table is not None:
            raise draft.error(f"only a LUT takes a table, and this is {kind!r}", at, table)
        elif kind.upper() in ("DFF", "DFFRSE"):
            draft.flip_flop(wire, [_data_pin(draft, statement)], wire, at)
        else:
            raise draft.error(unknown_type(kind, "MUX", "LUT", "DFF"), at, kind)
    _warn_of_multiplexers(source, statements)
    return draft


def _warn_of_multiplexers(source: Source, statements: list[_Statement]) -> None:
    """Tools disagree on the pin order, and nothing in a file tells which was meant."""
    if first := next((gate for gate in statements if gate.kind.upper() == "MUX"), None):
        message = (
            f"{source.place(first.at)}: MUX(s, a, b) is read as logic-locking tools write it, "
            "with a where s is 0; ABC reads it the other way round"
        )
        warnings.warn(message, CircuitdxWarning, stacklevel=5)


def _declare(draft: Draft, statement: _Statement) -> None:
    _, keyword, _, wires, at = statement
    if not wires:
        raise draft.error(f"{keyword} needs the name of a wire", at)
    for wire in wires:
        (draft.input if keyword.upper() == "INPUT" else draft.output)(wire, at)


def _data_pin(draft: Draft, statement: _Statement) -> str:
    _, kind, _, pins, at = statement
    if kind.upper() == "DFF" and len(pins) != 1:
        raise draft.error(f"DFF takes 1 input, not {len(pins)}", at, kind)
    if kind.upper() == "DFFRSE" and pins[1:] != ["gnd"] * 4:
        message = "DFFRSE is read only as ABC writes it: DFFRSE(data, gnd, gnd, gnd, gnd)"
        raise draft.error(message, at, kind)
    return pins[0]


def _look_up_table(draft: Draft, statement: _Statement) -> Logic:
    _, kind, digits, pins, at = statement
    if digits is None:
        raise draft.error("a LUT needs its table, as in LUT 0x8 (a, b)", at, kind)
    if len(pins) > limits.MAX_LUT_INPUTS:
        message = f"this LUT has {len(pins):,} inputs, and the limit is {limits.MAX_LUT_INPUTS}"
        raise draft.error(message, at, kind)
    table, rows = int(digits, 16), 1 << len(pins)
    if table >> rows:
        message = (
            f"a LUT of {count(len(pins), 'input')} has a table of {count(rows, 'bit')}, "
            f"but this one has {table.bit_length():,}"
        )
        raise draft.error(message, at, digits)
    return from_table(len(pins), table)
