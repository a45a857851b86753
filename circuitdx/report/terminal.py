"""Circuits and diagnoses, for the terminal."""

from __future__ import annotations

from rich.text import Text

from circuitdx.circuit.circuit import Circuit
from circuitdx.report.terminal_text import line


def circuit(circuit: Circuit) -> Text:
    return line(repr(circuit))
