"""Replays a session: what was known, and whom it pointed to, after each step."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from time import perf_counter

from circuitdx.ambiguity import AmbiguityGroup, ambiguity_group
from circuitdx.circuit.circuit import Circuit
from circuitdx.device import Device
from circuitdx.diagnosis import Diagnosis, Result, diagnose
from circuitdx.errors import CircuitdxWarning, OptionError
from circuitdx.priors import Priors
from circuitdx.report.html.belief import Belief, belief_in
from circuitdx.report.html.symptoms import Expectation, Symptom
from circuitdx.session import Session
from circuitdx.steps import AddedVector, Reading, Step, Unreachable

MOST_SECONDS = 20.0
"""The replay's time limit, unless the session has a shorter one."""

_LEADING = 10


@dataclass(frozen=True)
class Frame:
    """The state after one step. The first frame has no step."""

    step: Step | None
    vectors: int
    belief: Belief
    expected: int | None
    """For a reading, what the healthy circuit gives, if the inputs settle that."""


@dataclass(frozen=True)
class Story:
    circuit: Circuit
    status: str
    frames: list[Frame]
    symptoms: list[Symptom]
    injected: Mapping[str, str]


def story_of(
    session: Session, device: Device | None, result: Result | AmbiguityGroup | None
) -> Story:
    steps = [None, *session.history]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CircuitdxWarning)  # the session has given them already
        graph = session.circuit.graph
        priors = Priors(graph, session.options.priors)
        replay = _Replay(session, lambda gate: priors.odds(graph.gate_index[gate]))
        status, last = replay.ending(result)
        beliefs = replay.beliefs(last)

    expectation = Expectation(session.circuit, session.observations)
    given = session.initial_observations
    frames = []
    for step, belief in zip(steps, beliefs, strict=True):
        if isinstance(step, AddedVector):
            given.append(dict(step.values))
        expected = expectation.of(step.wire, step.vector) if isinstance(step, Reading) else None
        frames.append(Frame(step, len(given), belief, expected))
    injected = {} if device is None else device.faults
    return Story(session.circuit, status, frames, expectation.symptoms(given), injected)


class _Replay:
    """Searches each state afresh, so that the session's own search is left as it is."""

    def __init__(self, session: Session, odds: Callable[[str], float]) -> None:
        self._session = session
        self._odds = odds
        timeout = session.options.timeout
        self._seconds = min(MOST_SECONDS, math.inf if timeout is None else timeout)

    def ending(self, result: Result | AmbiguityGroup | None) -> tuple[str, Belief]:
        if result is None:
            status = self._session.status
            # An ended session has its list at hand. An open one would spend its own time on it.
            known = None if status == "open" else self._session.diagnoses
            if status in ("isolated", "healthy", "timeout"):
                return status, belief_in(
                    known or [], None, self._odds, complete=status != "timeout"
                )
            return status, self._search(self._session.observations, self._seconds / 2, known)
        if isinstance(result, Result):
            belief = belief_in(result.diagnoses, None, self._odds, complete=result.complete)
        elif isinstance(result, AmbiguityGroup):
            belief = belief_in([], result, self._odds, complete=result.complete)
        else:
            raise OptionError(
                f"result must be a Result or an AmbiguityGroup, not a {type(result).__name__}"
            )
        return "open" if result.complete else "timeout", belief

    def beliefs(self, last: Belief) -> list[Belief]:
        """One for each frame. Late states are easy and go first, leaving their time to the rest."""
        beliefs, observations = [last], self._session.observations
        index, history = self._session.circuit.graph.index, self._session.history
        for left, step in reversed(list(enumerate(history, 1))):
            if isinstance(step, Unreachable):
                beliefs.append(beliefs[-1])
                continue
            if isinstance(step, AddedVector):
                observations.pop()
            else:
                vector, wire = observations[step.vector], index[step.wire]
                del vector[next(name for name in reversed(vector) if index[name] == wire)]
            share = max(self._seconds / left, min(self._seconds, 1.0))
            beliefs.append(self._search(observations, share))
        return beliefs[::-1]

    def _search(
        self,
        observations: list[dict[str, int]],
        seconds: float,
        listed: list[Diagnosis] | None = None,
    ) -> Belief:
        if seconds <= 0:
            return belief_in(listed or [], None, self._odds, complete=False)
        circuit, priors = self._session.circuit, self._session.options.priors
        start, complete = perf_counter(), True
        group = ambiguity_group(circuit, observations, seconds / 2, priors=priors)
        if listed is None:
            rest = max(0.0, start + seconds - perf_counter())
            found = diagnose(circuit, observations, _LEADING, priors, timeout=rest)
            listed, complete = found.diagnoses, found.complete
        self._seconds -= perf_counter() - start
        whole = group if group.complete else None
        return belief_in(listed, whole, self._odds, complete=complete and group.complete)
