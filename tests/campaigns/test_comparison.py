import random

import pytest

from circuitdx.campaigns.comparison import Comparison
from circuitdx.campaigns.trial import Scenario, Trial

A, B, C = (Scenario(name, "ent", 10, faults) for name, faults in (("a", 1), ("a", 2), ("c", 1)))
LIMIT = 100


def session(seconds, stored=10, wire="w"):
    late = seconds >= LIMIT
    return {
        "status": "timeout" if late else "isolated",
        "answer": None if late else "exact",
        "seconds": seconds,
        "waits": [0.75 * seconds, 0.25 * seconds],
        "probes": [{"wire": wire, "vector": 0, "value": 1}],
        "nodes_stored": stored,
        **dict.fromkeys(("nodes_processed", "hard_calls", "medium_calls", "easy_calls"), 0),
    }


def device(scenario, seed, ours, baseline):
    return Trial(scenario, seed).line(sessions={"dynamic-hs": ours, "hs-tree": baseline})


def compared(lines):
    comparison = Comparison([A, B, C], ["hs-tree", "dynamic-hs"], LIMIT)
    for line in lines:
        comparison.add(line)
    return comparison


LINES = [
    device(A, 0, session(1, stored=20), session(2)),
    device(A, 1, session(1, stored=30), session(10)),
    device(A, 2, session(3, stored=40), session(2)),
    device(B, 0, session(8, wire="other"), session(10)),
    device(C, 0, session(40, stored=1), session(104)),
    device(C, 1, session(101), session(109)),
]


def test_figures_are_medians_over_the_scenarios():
    figures = compared(LINES).figures("dynamic-hs")
    assert figures.median_saving == pytest.approx(0.3)  # of 0.5, 0.2 and 0.3
    assert figures.hardest_saving == pytest.approx(0.2)  # of 0.9, 0.2 and 0
    assert figures.wins == pytest.approx(4 / 6)
    assert (figures.memory_ratio, figures.nodes_ratio) == (2, None)
    assert (figures.same_probes, figures.both_finished) == (3, 4)


def test_time_outs_count_as_the_limit_and_are_not_dropped():
    comparison = compared(LINES)
    figures = comparison.by_circuit("dynamic-hs")["c"]
    assert (figures.devices, figures.timeouts, figures.baseline_timeouts) == (2, 1, 2)
    assert (figures.median_saving, figures.wins) == (pytest.approx(0.3), 0.5)
    assert figures.memory_ratio is None
    assert comparison.outcomes("hs-tree") == {"exact": 4, "timeout": 2}
    assert not comparison.complete
    assert compared(LINES[:4]).complete


def test_the_order_of_the_lines_makes_no_difference():
    forward, shuffled = compared(LINES), compared(random.Random(1).sample(LINES, len(LINES)))
    assert forward.figures("dynamic-hs") == shuffled.figures("dynamic-hs")
    assert forward.sessions() == shuffled.sessions()
