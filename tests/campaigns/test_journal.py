import math
import os

import pytest

import circuitdx as dx
from circuitdx.campaigns.journal import Journal
from tests.campaigns.helpers import lines_of


def opened(path, kind="batch", netlist="abc", take=lambda line: line["job"], **options):
    return Journal(path, kind, netlist, {"leading": 10} | options, take)


def fill(path, jobs=3):
    done = []
    with opened(path, take=lambda line: done.append(line["job"])) as journal:
        for job in range(len(done), jobs):
            journal.append({"job": job, "log": "é\n\udcff"})
    return done


@pytest.fixture
def path(tmp_path):
    fill(tmp_path / "out.jsonl")
    return tmp_path / "out.jsonl"


def test_a_file_cut_at_any_byte_is_completed(path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    whole = path.read_bytes()
    for length in range(len(whole) + 1):
        path.write_bytes(whole[:length])
        assert len(fill(path)) == whole[: length + 1].count(b"\n")
        assert path.read_bytes() == whole


def test_the_zeros_that_a_power_cut_leaves_are_a_torn_line(path):
    path.write_bytes(path.read_bytes() + bytes(100))
    fill(path, jobs=4)
    assert [line["job"] for line in lines_of(path)] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"netlist": "abd"}, ":1: the file belongs to another netlist"),
        ({"leading": 5}, r"other options \(leading was 10 and is now 5\)"),
        ({"timeout": 0}, r"other options \(timeout was not set and is now 0\)"),
        ({"leading": None}, r"other options \(leading was 10 and is now not set\)"),
        ({"kind": "benchmark"}, "not an output file of circuitdx benchmark"),
    ],
)
def test_another_runs_file_is_left_untouched(path, change, message):
    path.write_bytes(before := path.read_bytes() + b'{"form')
    with pytest.raises(dx.StorageError, match=message):
        opened(path, **change)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "content", [b"a,b\n1,0\n", b"no line end", b'{"log": "a"}', b"[1]\n", b"\xff\0", b"[" * 99_999]
)
def test_a_foreign_file_is_left_untouched(path, content):
    path.write_bytes(content)
    with pytest.raises(dx.StorageError, match="not an output file of circuitdx batch"):
        opened(path)
    assert path.read_bytes() == content


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"version": 1', b'"version": 2', ":1: the file has format version 2.*upgrade"),
        (b'"version": 1', b'"version": "1"', ":1: this line is damaged"),
        (b'"job": 1', b'"job" 1', ":2: this line is damaged"),
        (b'"job": 2', b'"other": 2', ":3: this line is damaged"),
    ],
)
def test_a_newer_or_damaged_file_is_left_untouched(path, old, new, message):
    path.write_bytes(before := path.read_bytes().replace(old, new))
    with pytest.raises(dx.StorageError, match=message):
        opened(path)
    assert path.read_bytes() == before


def test_options_that_are_not_set_make_no_difference(path):
    with opened(path, priors=None, timeout=math.inf) as journal:
        journal.append({"job": 3})
    assert lines_of(path)[-1]["options"] == {"leading": 10}


def test_only_one_run_has_the_file(path):
    with opened(path), pytest.raises(dx.StorageError, match="another run is writing"):
        opened(path)
    assert fill(path) == [0, 1, 2]


def test_a_pipe_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(dx.StorageError, match="not a regular file"):
        opened(tmp_path / "pipe")
