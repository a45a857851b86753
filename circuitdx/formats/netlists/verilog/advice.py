"""What to tell someone whose Verilog is not a netlist."""

from __future__ import annotations

import re
import shlex

from circuitdx.errors import NetlistError
from circuitdx.formats.source import Source


def synthesis_advice(source: Source, top: str | None = None) -> str:
    choice = f"-top {top}" if top and re.fullmatch(r"\w+", top) else "-auto-top"
    script = f"synth {choice}; write_verilog -noexpr netlist.v"
    return f"make a netlist with: yosys -p '{script}' {shlex.quote(source.name)}"


def not_structural(what: str, source: Source, at: int, top: str | None = None) -> NetlistError:
    message = f"{what} is not structural Verilog; {synthesis_advice(source, top)}"
    return NetlistError(message, source.place(at))
