"""Reads structural Verilog."""

from circuitdx.formats.netlists.verilog.design import read

__all__ = ["read"]
