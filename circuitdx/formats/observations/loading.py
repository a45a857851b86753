"""Reads observations from a file of any format, or from the command line."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence

from circuitdx.circuit.circuit import Circuit
from circuitdx.errors import ObservationError, OptionError, Place
from circuitdx.formats.observations import sheets
from circuitdx.formats.observations.columns import Sheet, read_sheet
from circuitdx.formats.observations.names import Exclusions, Names
from circuitdx.formats.observations.sampling import Sampling
from circuitdx.formats.source import Source
from circuitdx.formats.text_files import extension, is_json, read_text

_VCD_START = re.compile(r"\s*+(META .*\n\s*+)*+\$(date|version|timescale|comment|scope|var)\s")


def load_observations(
    path: str | os.PathLike[str],
    circuit: Circuit,
    *,
    ignore: str | Iterable[str] = (),
    radix: int | None = None,
    encoding: str | None = None,
    clock: str | None = None,
    edge: str = "rising",
    period: str | int | None = None,
    start: str | int | None = None,
    scope: str | None = None,
) -> list[dict[str, int]]:
    """The vectors of a CSV, TSV, JSON, scenario or VCD file, each as ``{wire: 0 or 1}``.

    `ignore` leaves out columns, signals, buses or wires, by name or by a pattern with ``*`` and
    ``?``. `radix` (2, 10 or 16) is that of bus values without a prefix. `encoding` names a code
    page that the file does not show.

    The rest apply to VCD alone. It is sampled just before each `edge` (``"rising"``,
    ``"falling"`` or ``"both"``) of `clock`, or just before the end of each `period`, and not
    before `start`. A time has a unit, as in ``"10ns"``, or else counts the file's own ticks.
    `scope` is the instance that holds the circuit's wires, as in ``"bench.dut"``.
    """
    _check_radix(radix)
    sampling = Sampling.of(clock, edge, period, start)
    names = Names(circuit)
    exclusions = Exclusions(circuit, [ignore] if isinstance(ignore, str) else list(ignore))
    source = read_text(path, ObservationError, encoding)
    if _VCD_START.match(source.text) or extension(source) == ".vcd":
        from circuitdx.formats.observations.vcd import read_vcd

        observations = read_vcd(source, names, exclusions, sampling, scope)
    else:
        observations = read_sheet(_sheet(source, names), names, exclusions, radix)
    if not any(observations):
        problem = "gives no value for any wire" if observations else "holds no vector"
        raise ObservationError(f"the file {problem}", Place(source.name))
    exclusions.report(source)
    return observations


def parse_pairs(
    pairs: Sequence[str], circuit: Circuit, *, radix: int | None = None
) -> dict[str, int]:
    """One vector, from arguments such as ``cin=1`` and ``a=0x2f``."""
    _check_radix(radix)
    exclusions = Exclusions(circuit)
    (observation,) = read_sheet(sheets.pairs_sheet(pairs), Names(circuit), exclusions, radix)
    exclusions.report(None)
    return observation


def _sheet(source: Source, names: Names) -> Sheet:
    if is_json(source):
        return sheets.json_sheet(source)
    if extension(source) == ".scn" or sheets.is_scenario(source):
        return sheets.scenario_sheet(source)
    return sheets.table_sheet(source, names)


def _check_radix(radix: int | None) -> None:
    if radix not in (None, 2, 10, 16):
        raise OptionError(f"radix must be 2, 10 or 16, not {radix!r}")
