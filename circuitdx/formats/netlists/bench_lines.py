"""A fast path for .bench files that have one statement to a line, as nearly all do.

It gives just the statements that the grammar gives, and stops where it is unsure. From there the
grammar reads the file, or says what is wrong. Setting Lark up takes longer than reading a small
circuit, and so is left until then.
"""

from __future__ import annotations

import re

Statement = tuple[str | None, str, str | None, list[str], int]
"""The wire (None for a port), the keyword, a LUT's table, the listed wires, and the offset."""

_NAME = r"[^\s(),=#]++"
_GAP = r"[ \t]*+"
_LINE = re.compile(
    rf"""(?>(?:\s++|\#[^\n]*+)*)
    (?P<statement>
        (?:(?P<port>INPUT|OUTPUT)(?={_GAP}\()|(?P<wire>{_NAME}){_GAP}={_GAP}(?P<kind>[A-Za-z]\w*+))
        {_GAP}(?:(?P<table>0x[0-9A-Fa-f]++){_GAP}(?=\())?
        (?:\(\s*+(?P<pins>{_NAME}(?:\s*+,\s*+{_NAME})*)\s*+\){_GAP})?
        (?=[\n\#]|\Z)
    )?""",
    re.VERBOSE,
)


def read_lines(text: str) -> tuple[list[Statement], int | None]:
    """The statements up to an offset where the grammar must go on, or up to the end, and None."""
    statements: list[Statement] = []
    for line in _LINE.finditer(text):
        statement, port, wire, kind, table, pins = line.groups()
        if statement is None:
            break
        wires = pins.replace(",", " ").split() if pins else []
        statements.append((wire, kind or port, table, wires, line.start(1)))
    if line.end() == len(text):
        return statements, None
    # What follows may belong to the last statement.
    return statements[:-1], statements[-1][-1] if statements else 0
