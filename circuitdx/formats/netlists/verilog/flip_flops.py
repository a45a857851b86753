"""Recognises modules that are nothing but a D flip-flop, as ISCAS-89 netlists bring their own.

The body decides, and never the name, so a module called dff that is something else is not misread.
"""

from __future__ import annotations

import re

from circuitdx.formats.netlists.verilog.syntax import Definition, Instantiation, Signal

_CLOCKED_COPY = re.compile(
    r"always ?@ ?\( ?(?:pos|neg)edge (?P<clock>\w+) ?\) ?(?P<block>begin )?"
    r"(?P<output>\w+) ?<?= ?(?:# ?[0-9.]+ )?(?P<data>\w+) ?; ?(?(block)end)"
)


def flip_flop_pins(definition: Definition) -> tuple[str, str] | None:
    """The data input and the output, if the module is a flip-flop of three one-bit ports."""
    if len(definition.ports) != 3 or any(kind.range for _, kind, _ in definition.declarations):
        return None
    pins = _behavioural(definition) if definition.behaviour else _switch_level(definition)
    ports = {name: kind.direction for name, kind, _ in definition.declarations if kind.direction}
    if pins is None or len(set(pins)) != 3:
        return None
    return pins[1:] if [ports.get(pin) for pin in pins] == ["input", "input", "output"] else None


def _behavioural(definition: Definition) -> tuple[str, str, str] | None:
    found = None if definition.statements else _CLOCKED_COPY.fullmatch(definition.plain_behaviour())
    return (found["clock"], found["data"], found["output"]) if found else None


def _switch_level(definition: Definition) -> tuple[str, str, str] | None:
    """Two pass transistors, on opposite phases of the clock, each followed by an inverter."""
    if len(definition.statements) != 5:
        return None
    drivers: dict[str, list[str]] = {}
    for statement in definition.statements:
        if not isinstance(statement, Instantiation):
            return None
        values = [value for _, value in statement.connections]
        nets = [value.name for value in values if isinstance(value, Signal)]
        if not nets or len(nets) != len(values):
            return None
        drivers[nets[0]] = [statement.kind, *nets[1:]]
    for output in definition.ports:
        stages = [output]
        found = []
        for _ in range(4):
            found.append(drivers.get(stages[-1], ["", ""]))
            stages += found[-1][1:2]
        match found:
            case [["not", _], ["nmos", _, clock], ["not", _], ["nmos", data, other_phase]]:
                if drivers.get(other_phase) == ["not", clock]:
                    return clock, data, output
    return None
