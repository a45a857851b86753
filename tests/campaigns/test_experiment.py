import shutil
from pathlib import Path

import pytest

import circuitdx as dx
from circuitdx.campaigns.experiment import Experiment
from circuitdx.campaigns.trial import drawn_priors, failing_device, judged
from tests.campaigns.helpers import InProcess, lines_of

C17 = dx.load("c17")
TREES = ["dynamic-hs", "hs-tree"]


@pytest.mark.parametrize("random_priors", [False, True])
def test_the_trees_take_the_same_probes_and_find_the_faults(tmp_path, random_priors):
    grid = (["ent", "mps"], [2], [1, 2], range(2))
    experiment = Experiment({"c17": C17}, TREES, *grid, random_priors)
    comparison = experiment.run(tmp_path / "out", InProcess())
    figures = comparison.figures("dynamic-hs")
    assert figures.devices == figures.same_probes == 8
    for line in lines_of(tmp_path / "out"):
        device, seen = failing_device(C17, line["faults"], line["seed"])
        priors = drawn_priors(C17, line["seed"]) if random_priors else None
        assert line["injected"] == sorted(device.faults)
        for engine, recorded in line["sessions"].items():
            session = dx.Session(C17, [seen], 2, priors, line["heuristic"], engine)
            for probe in recorded["probes"]:
                assert session.next_probe() == dx.Probe(probe["wire"])
                session.observe(probe["wire"], probe["value"])
            assert session.status == recorded["status"] == "isolated"
            assert session.statistics.hard_calls == recorded["hard_calls"]
            assert recorded["answer"] in ("exact", "masked")
            assert len(recorded["waits"]) == len(recorded["probes"]) + 1
            assert sum(recorded["waits"]) == pytest.approx(recorded["seconds"])


@pytest.mark.parametrize(
    ("found", "verdict"), [("ab", "exact"), ("a", "masked"), ("ac", "wrong"), ("", "wrong")]
)
def test_answers_are_checked_against_the_injected_gates(found, verdict):
    assert judged(frozenset(found), frozenset("ab")) == verdict


def test_faults_that_cancel_out_are_reported(tmp_path):
    (tmp_path / "pair.bench").write_text("INPUT(a)\nOUTPUT(y)\nb = NOT(a)\ny = NOT(b)\n")
    circuits = {"pair": dx.load(tmp_path / "pair.bench")}
    comparison = Experiment(circuits, TREES, ["ent"], [10], [2], range(1)).run(None, InProcess())
    assert list(comparison.errors.values()) == ["none of 20 random devices fails under any vector"]
    assert not comparison.complete


def test_a_version_1_file_is_continued(tmp_path):
    output = shutil.copy(Path(__file__).parent / "version_1" / "benchmark.jsonl", tmp_path)
    experiment = Experiment({"c17": C17}, TREES, ["ent"], [10], [1], range(2), timeout=10.0)
    comparison = experiment.run(output, runner := InProcess())
    assert [trial.seed for trial in runner.jobs] == [1]
    assert comparison.outcomes("hs-tree") == {"exact": 2}
