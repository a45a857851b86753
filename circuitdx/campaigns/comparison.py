"""Works out the paper's figures from the lines of an experiment."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from hashlib import sha256
from statistics import fmean, median
from typing import NamedTuple, Self

from circuitdx.campaigns.journal import Line
from circuitdx.campaigns.trial import Scenario, Trial


@dataclass(frozen=True, slots=True)
class Measures:
    """What is kept of one session."""

    status: str
    answer: str | None
    seconds: float
    mean_wait: float
    longest_wait: float
    probes: int
    nodes_processed: int
    nodes_stored: int
    hard_calls: int
    medium_calls: int
    easy_calls: int

    @classmethod
    def of(cls, session: Line) -> Self:
        waits = session["waits"]
        summed = {
            "seconds": float(session["seconds"]),
            "mean_wait": fmean(waits),
            "longest_wait": max(waits),
            "probes": len(session["probes"]),
        }
        return cls(**{field.name: (session | summed)[field.name] for field in fields(cls)})

    @property
    def timed_out(self) -> bool:
        return self.status == "timeout"


class Pair(NamedTuple):
    """An engine's session and the baseline's, on one device."""

    ours: Measures
    baseline: Measures
    same_probes: bool


@dataclass(frozen=True, slots=True)
class Figures:
    """An engine against the baseline. docs/batch.md defines each figure."""

    devices: int
    median_saving: float
    wins: float
    hardest_saving: float
    memory_ratio: float | None
    nodes_ratio: float | None
    hard_calls_ratio: float | None
    timeouts: int
    baseline_timeouts: int
    both_finished: int
    same_probes: int


class Comparison:
    """The sessions of an experiment. No figure depends on the order in which they were added."""

    def __init__(
        self, scenarios: Sequence[Scenario], engines: Sequence[str], timeout: float | None
    ) -> None:
        self.engines, self.timeout = engines, timeout
        self.baseline = "hs-tree" if "hs-tree" in engines else engines[-1]
        self.rivals = [engine for engine in engines if engine != self.baseline]
        self.trials: set[Trial] = set()
        self.errors: dict[Trial, str] = {}
        """The trials that gave no sessions, each with its reason."""
        self._sessions: dict[Scenario, dict[int, dict[str, Measures]]] = {s: {} for s in scenarios}
        self._probe_digests: dict[tuple[Trial, str], bytes] = {}

    def add(self, line: Line) -> None:
        trial = Trial(Scenario(*(line[name] for name in Scenario._fields)), int(line["seed"]))
        if trial in self.trials:
            raise ValueError("the trial has a line already")
        self.trials.add(trial)
        if "error" in line:
            self.errors[trial] = line["error"]
            return
        sessions = {engine: line["sessions"][engine] for engine in self.engines}
        measures = {engine: Measures.of(session) for engine, session in sessions.items()}
        self._sessions[trial.scenario][trial.seed] = measures
        for engine, session in sessions.items():
            probes = [(probe["wire"], probe["vector"]) for probe in session["probes"]]
            self._probe_digests[trial, engine] = sha256(ascii(probes).encode()).digest()

    @property
    def scenarios(self) -> list[Scenario]:
        """Those that have sessions."""
        return [scenario for scenario, devices in self._sessions.items() if devices]

    @property
    def complete(self) -> bool:
        """False where a session timed out, or a trial gave none."""
        return not (self.errors or any(each.timed_out for *_, each in self.sessions()))

    def sessions(self) -> list[tuple[Trial, str, Measures]]:
        return [
            (Trial(scenario, seed), engine, measures)
            for scenario, devices in self._sessions.items()
            for seed in sorted(devices)
            for engine, measures in devices[seed].items()
        ]

    def outcomes(self, engine: str) -> Counter[str]:
        """How the engine's sessions ended: exact, masked, wrong, ambiguous or timeout."""
        return Counter(each.answer or each.status for each in self._of(engine))

    def typical(self, engine: str) -> dict[str, float]:
        """The median of each measure over the engine's sessions, those that timed out included."""
        sessions = self._of(engine)
        names = [field.name for field in fields(Measures) if field.name not in ("status", "answer")]
        return {name: median(getattr(each, name) for each in sessions) for name in names}

    def by_circuit(self, engine: str) -> dict[str, Figures]:
        groups: dict[str, list[Scenario]] = {}
        for scenario in self.scenarios:
            groups.setdefault(scenario.circuit, []).append(scenario)
        return {circuit: self.figures(engine, group) for circuit, group in groups.items()}

    def figures(self, engine: str, scenarios: Sequence[Scenario] | None = None) -> Figures:
        """As in the paper, a saving or a ratio is worked out by scenario, and the median taken."""
        groups = [self._pairs(engine, scenario) for scenario in scenarios or self.scenarios]
        pairs = [pair for group in groups for pair in group]
        finished = _both_finished(pairs)
        hardest = [max(group, key=self._hardness) for group in groups]
        return Figures(
            devices=len(pairs),
            median_saving=median(median(map(self._saving, group)) for group in groups),
            wins=fmean(self._saving(pair) > 0 for pair in pairs),
            hardest_saving=median(map(self._saving, hardest)),
            memory_ratio=_ratio(groups, lambda each: each.nodes_stored),
            nodes_ratio=_ratio(groups, lambda each: each.nodes_processed),
            hard_calls_ratio=_ratio(groups, lambda each: each.hard_calls),
            timeouts=sum(pair.ours.timed_out for pair in pairs),
            baseline_timeouts=sum(pair.baseline.timed_out for pair in pairs),
            both_finished=len(finished),
            same_probes=sum(pair.same_probes for pair in finished),
        )

    def _of(self, engine: str) -> list[Measures]:
        return [each[engine] for devices in self._sessions.values() for each in devices.values()]

    def _pairs(self, engine: str, scenario: Scenario) -> list[Pair]:
        pairs, digests = [], self._probe_digests
        for seed, sessions in sorted(self._sessions[scenario].items()):
            trial = Trial(scenario, seed)
            same = digests[trial, engine] == digests[trial, self.baseline]
            pairs.append(Pair(sessions[engine], sessions[self.baseline], same))
        return pairs

    def _seconds(self, session: Measures) -> float:
        """No session counts as more than the limit, so two that timed out are level."""
        return session.seconds if self.timeout is None else min(session.seconds, self.timeout)

    def _saving(self, pair: Pair) -> float:
        baseline = self._seconds(pair.baseline)
        return 1 - self._seconds(pair.ours) / baseline if baseline else 0.0

    def _hardness(self, pair: Pair) -> tuple[float, float]:
        return self._seconds(pair.baseline), self._seconds(pair.ours)


def _both_finished(pairs: Iterable[Pair]) -> list[Pair]:
    return [pair for pair in pairs if not (pair.ours.timed_out or pair.baseline.timed_out)]


def _ratio(groups: Iterable[list[Pair]], count: Callable[[Measures], int]) -> float | None:
    """A count that a time limit cut short says nothing, so only finished sessions are compared."""
    medians = []
    for group in groups:
        pairs = [pair for pair in _both_finished(group) if count(pair.baseline)]
        if pairs:
            medians.append(median(count(pair.ours) / count(pair.baseline) for pair in pairs))
    return median(medians) if medians else None
