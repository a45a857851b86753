import itertools
import multiprocessing
import sys
from contextlib import closing

import pytest

import circuitdx as dx
from circuitdx.campaigns.runner import Runner
from tests.campaigns.helpers import CountsLoads, DiesOnLoading, crashed, obey


def test_a_death_costs_a_retry_and_only_the_job_that_always_kills_is_given_up(tmp_path):
    jobs = [*range(5), "die", tmp_path / "once", *range(5, 20)]
    answers = list(Runner(2).run(obey, jobs, crashed))
    jobs[5] = "die: its worker died at every attempt, perhaps for lack of memory"
    assert sorted(answers, key=str) == sorted(jobs, key=str)
    assert not multiprocessing.active_children()


def test_each_worker_loads_the_work_once():
    answers = set(Runner(2).run(CountsLoads(), range(50), crashed))
    assert {loads for _, loads in answers} == {1}
    assert len(answers) == 2


def test_jobs_are_drawn_only_as_they_are_needed():
    jobs = itertools.count()
    with closing(Runner(1).run(obey, jobs, crashed)) as answers:
        assert len(set(itertools.islice(answers, 100))) == 100
    assert next(jobs) <= 102


def test_closing_stops_a_job_that_would_never_end():
    with closing(Runner(2).run(obey, ["hang", 1], crashed)) as answers:
        assert next(answers) == 1
    assert not multiprocessing.active_children()


def test_a_bug_in_the_work_is_not_taken_for_a_death():
    with pytest.raises(RuntimeError, match="LookupError: a bug"):
        list(Runner(1).run(obey, ["raise"], crashed))


def test_workers_that_cannot_start_are_not_blamed_on_the_jobs():
    with pytest.raises(dx.CircuitdxError, match="worker processes die as they start"):
        list(Runner(1).run(DiesOnLoading(), [1], crashed))


def test_no_jobs_need_no_workers():
    assert list(Runner(scheduler="").run(obey, [], crashed)) == []


def test_a_cluster_needs_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "circuitdx.campaigns.cluster", raising=False)
    with pytest.raises(dx.MissingExtraError, match=r"circuitdx\[cluster\]"):
        list(Runner(scheduler="").run(obey, [1], crashed))
