"""Finds the entries of a file of priors, before anything is known of the gates that they name."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from circuitdx.errors import Place, PriorError
from circuitdx.formats.common import listed, quoted, warn
from circuitdx.formats.json_text import JsonObject, Member, as_text, parse_json
from circuitdx.formats.source import Source
from circuitdx.formats.table import Row, Table

_ROLES = {
    heading: role
    for role, headings in {
        "gate": ("gate", "gates", "gate name", "instance"),
        "type": ("type", "types", "gate type", "kind"),
        "pattern": ("pattern", "patterns"),
        "name": ("name",),
        "prior": ("prior", "priors", "probability", "fault probability", "prob", "p"),
    }.items()
    for heading in headings
}
_STARTS_AS_NUMBER = re.compile(r"[-+]?[.,]?[0-9]")
_JSON_SHAPE = 'write an object such as {"g1": 0.1, "type": {"NAND": 0.02}}'


class Rule(NamedTuple):
    selectors: Mapping[str, str]
    """What the gates must fit, by role. The role "name" may be a gate, a type or a pattern."""
    prior: str
    place: Callable[[str | None], Place]
    """Finds the part with some role, or for None the whole entry."""


def _role(heading: str) -> str | None:
    return _ROLES.get(heading.casefold().replace("_", " "))


def _is_header(cells: Sequence[str]) -> bool:
    roles = set(map(_role, cells)) - {None}
    return "prior" in roles and len(roles) > 1


def table_rules(source: Source) -> list[Rule]:
    """CSV or TSV: columns under known headings, or else two columns of names and priors."""

    def fitness(cells: Sequence[str]) -> int:
        if _is_header(cells):
            return 3
        if len(cells) < 2 or not _STARTS_AS_NUMBER.match(cells[1]):
            return 0
        # Split at its decimal comma, "g1;0,5" would look like an entry too.
        return 1 if re.search("[;\t]", cells[0]) else 2

    table = Table(source, fitness, PriorError)
    if _is_header(table.header.cells):
        columns, rows = _columns(table), table.body()
    else:
        columns, rows = {"name": 0, "prior": 1}, _bare_rows(table)

    def place(row: Row, role: str | None) -> Place:
        return table.place(row, columns.get(role or ""))

    rules = []
    for row in rows:
        at = columns["prior"]
        after = "".join(row.cells[at + 1 : at + 2])
        if table.separator == "," and row.cells[at] == "0" and after.isdigit():
            message = f"0,{after} may be a prior with a decimal comma; write 0.{after}, or 0.0"
            raise PriorError(message, place(row, "prior"))
        parts = {role: row.cells[column] for role, column in columns.items()}
        rules.append(_rule(parts, partial(place, row)))
    return _some(rules, source)


def _columns(table: Table) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, heading in enumerate(table.headings()):
        if (role := _role(heading)) and columns.setdefault(role, column) != column:
            message = f"two columns give the {role}; keep one"
            raise PriorError(message, table.place(table.header, column))
    if others := [heading for heading in table.headings() if heading and not _role(heading)]:
        warn(f"these columns are not read: {listed(others)}", table.place(table.header))
    return columns


def _bare_rows(table: Table) -> list[Row]:
    rows = [row for row in (*table.above, table.header, *table.below) if row.cells[0][:1] != "#"]
    for row in rows:
        if len(row.cells) < 2 or any(row.cells[2:]) or not _STARTS_AS_NUMBER.match(row.cells[1]):
            raise PriorError(
                "this row is neither a name with its prior, nor a header such as 'gate,prior'",
                table.place(row),
            )
    return rows


def json_rules(source: Source) -> list[Rule]:
    """An object of priors, perhaps grouped by role, or a list of objects like a table's rows."""
    rules: list[Rule] = []
    for document in parse_json(source, PriorError):
        for item in document if isinstance(document, list) else [document]:
            if not isinstance(item, JsonObject):
                raise PriorError(f"the file holds no priors; {_JSON_SHAPE}", Place(source.name))
            if isinstance(document, list):
                rules.append(_record_rule(item, source))
            else:
                rules += _mapping_rules(item, source)
    return _some(rules, source)


def _mapping_rules(mapping: JsonObject, source: Source) -> Iterator[Rule]:
    for member in mapping.members:
        role, entries = _role(member.key), [member]
        if role and role != "prior" and isinstance(member.value, JsonObject):
            entries = member.value.members
        else:
            role = "name"
        for entry in entries:
            parts = {role: entry.key, "prior": _text(entry, source)}
            yield _rule(parts, partial(_member_place, source, entry.offset))


def _record_rule(record: JsonObject, source: Source) -> Rule:
    parts: dict[str, str] = {}
    for member in record.members:
        role = _role(member.key)
        if role is None or role in parts:
            problem = "is unknown" if role is None else "is given twice"
            message = (
                f"the key {quoted(member.key)} {problem}; use gate, type or pattern, and prior"
            )
            raise PriorError(message, source.place(member.offset))
        parts[role] = _text(member, source)
    offset = record.members[0].offset if record.members else 0
    return _rule(parts, partial(_member_place, source, offset))


def _member_place(source: Source, offset: int, _role: str | None) -> Place:
    return source.place(offset)


def _text(member: Member, source: Source) -> str:
    text = as_text(member.value)
    if text is None:
        message = f"the value of {quoted(member.key)} is a list or an object; {_JSON_SHAPE}"
        raise PriorError(message, source.place(member.offset))
    return text


def _rule(parts: Mapping[str, str], place: Callable[[str | None], Place]) -> Rule:
    selectors = {role: text for role, text in parts.items() if text and role != "prior"}
    if not selectors:
        raise PriorError("this entry names no gate, type or pattern", place(None))
    if not parts.get("prior"):
        raise PriorError("this entry has no prior; give one, or remove the entry", place("prior"))
    return Rule(selectors, parts["prior"], place)


def _some(rules: list[Rule], source: Source) -> list[Rule]:
    if not rules:
        raise PriorError("the file holds no priors", Place(source.name))
    return rules
