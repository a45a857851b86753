"""A fast path for .bench files that have one statement to a line, as nearly all do.

It gives just the statements that the grammar gives, or else nothing, and then the grammar reads
the file or says what is wrong. Setting Lark up takes ten times as long as reading a small circuit.
"""

from __future__ import annotations

import re

Statement = tuple[str | None, str, str | None, list[str], int]
"""The wire (None for a port), the keyword, a LUT's table, the listed wires, and the offset."""

_NAME = r"[^\s(),=#]++"
_GAP = r"[ \t]*+"
_LINE = re.compile(
    rf"""(?:\s++|\#[^\n]*+)*+
    (?P<statement>
        (?:(?P<port>INPUT|OUTPUT)(?={_GAP}\()|(?P<wire>{_NAME}){_GAP}={_GAP}(?P<kind>[A-Za-z]\w*+))
        {_GAP}(?:(?P<table>0x[0-9A-Fa-f]++){_GAP}(?=\())?
        (?:\({_GAP}(?P<pins>{_NAME}(?:{_GAP},{_GAP}{_NAME})*+){_GAP}\){_GAP})?
        (?=[\n\#]|\Z)
    )?""",
    re.VERBOSE,
)


def read_lines(text: str) -> list[Statement] | None:
    statements: list[Statement] = []
    for line in _LINE.finditer(text):
        statement, port, wire, kind, table, pins = line.groups()
        if statement is None:
            return statements if line.end() == len(text) else None
        wires = pins.replace(",", " ").split() if pins else []
        statements.append((wire, kind or port, table, wires, line.start(1)))
    return statements
