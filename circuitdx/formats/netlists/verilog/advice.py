"""What to tell someone whose Verilog is not a netlist."""

from __future__ import annotations

import re
import shlex

from circuitdx.errors import NetlistError
from circuitdx.formats.netlists.detection import without_gz
from circuitdx.formats.source import Source


def synthesis_advice(source: Source, top: str | None = None) -> str:
    choice = f"-top {top}" if top and re.fullmatch(r"\w+", top) else "-auto-top"
    # The output is named after the input, so that the command never overwrites that.
    stem = re.sub(r"\W", "_", without_gz(source.name).stem)
    script = f"synth {choice}; write_verilog -noexpr {stem}_gates.v"
    return f"make a netlist with: yosys -p '{script}' {shlex.quote(source.name)}"


def not_structural(what: str, source: Source, at: int, top: str | None = None) -> NetlistError:
    message = f"{what} is not structural Verilog; {synthesis_advice(source, top)}"
    return NetlistError(message, source.place(at))
