"""Whole sessions of the default engine against the RC2 loop, on the same devices."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from statistics import geometric_mean
from typing import NamedTuple

import circuitdx as dx
from benchmarks import rc2_loop
from benchmarks.cases import Case, failing_cases

_HEADINGS = ("RC2 loop, s", "probing", "listing too", "probes", "RC2 probes", "time-outs")


class Run(NamedTuple):
    """A run that reaches the limit counts as that long, and has no probes."""

    seconds: float
    probes: int | None


class Heat(NamedTuple):
    rival: Run
    probing: Run
    listing: Run
    """A session that is also asked for its ten leading diagnoses before every probe."""


def measure(
    circuits: Iterable[dx.Circuit], faults: Sequence[int], cases: int, seed: int, limit: float
) -> None:
    print(f"{'circuit':<14} faults", *(f"{heading:>12}" for heading in _HEADINGS))
    everything = []
    for circuit in circuits:
        for count in faults:
            heats = [
                Heat(_rival(case, limit), _ours(case, limit, False), _ours(case, limit, True))
                for case in failing_cases(circuit, count, cases, seed)
            ]
            _print_row(f"{circuit.name:<14} {count:6}", heats)
            everything += heats
    _print_row(f"{'all':<21}", everything)
    print("Geometric means. Time-outs are of the RC2 loop / probing / listing too.")


def _rival(case: Case, limit: float) -> Run:
    start = time.perf_counter()
    probes = rc2_loop.run(case, limit)
    return Run(min(time.perf_counter() - start, limit), probes)


def _ours(case: Case, limit: float, listing: bool) -> Run:
    start = time.perf_counter()
    with dx.Session(case.device.circuit, [case.observation], timeout=limit) as session:
        while (not listing or session.diagnoses) and (probe := session.next_probe()) is not None:
            session.observe(probe, case.device.read(probe.wire))
        if session.status == "timeout":
            return Run(limit, None)
        case.check([diagnosis.gates for diagnosis in session.diagnoses])
    return Run(time.perf_counter() - start, len(session.history))


def _print_row(label: str, heats: list[Heat]) -> None:
    finished = [heat for heat in heats if None not in (heat.rival.probes, heat.probing.probes)]
    cells = [
        f"{geometric_mean(heat.rival.seconds for heat in heats):.3f}",
        f"{geometric_mean(heat.rival.seconds / heat.probing.seconds for heat in heats):.1f}x",
        f"{geometric_mean(heat.rival.seconds / heat.listing.seconds for heat in heats):.1f}x",
        str(sum(heat.probing.probes or 0 for heat in finished)),
        str(sum(heat.rival.probes or 0 for heat in finished)),
        "/".join(str(sum(run.probes is None for run in runs)) for runs in zip(*heats, strict=True)),
    ]
    print(label, *(f"{cell:>12}" for cell in cells), flush=True)
