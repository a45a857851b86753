"""Parses .bench with its grammar."""

from __future__ import annotations

from lark import Token, Transformer

from circuitdx.formats.netlists.bench_lines import Statement
from circuitdx.formats.netlists.grammar import Grammar, offset
from circuitdx.formats.source import Source


def _names(wires: str) -> list[str]:
    return wires.rstrip()[1:-1].replace(",", " ").split()


class _Statements(Transformer[Token, list[Statement]]):
    def start(self, statements: list[Statement]) -> list[Statement]:
        return statements

    def port(self, tokens: list[Token]) -> Statement:
        keyword, wires = tokens
        return None, keyword.rstrip(), None, _names(wires), offset(keyword)

    def gate(self, tokens: list[Token]) -> Statement:
        target = tokens[0]
        table = tokens[2].rstrip() if len(tokens) == 4 else None
        pins = _names(tokens[-1]) if len(tokens) > 2 else []
        return target.partition("=")[0].rstrip(), tokens[1].rstrip(), table, pins, offset(target)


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


def parse(source: Source) -> list[Statement]:
    statements: list[Statement] = _GRAMMAR.parse(source)
    return statements
