from pathlib import Path

import pytest

import circuitdx as dx
from circuitdx.campaigns.logs import find_logs


@pytest.fixture(autouse=True)
def lot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b.csv", "a.log", "wafer/c.json", ".hidden", ".git/d.csv", "out.jsonl"):
        Path("lot", name).parent.mkdir(parents=True, exist_ok=True)
        Path("lot", name).touch()


def test_folders_give_all_but_hidden_files_and_the_commands_own():
    logs = find_logs(["lot"], ["./lot/out.jsonl"])
    assert list(logs.values()) == ["lot/a.log", "lot/b.csv", "lot/wafer/c.json"]


def test_a_log_named_in_several_ways_is_one_unit(tmp_path):
    Path("alias").symlink_to("lot")
    spellings = ["lot/b.csv", "./lot//b.csv", "alias/b.csv", str(tmp_path / "lot/b.csv")]
    assert list(find_logs(spellings).values()) == ["lot/b.csv"]


def test_links_to_one_file_are_units_of_their_own():
    Path("twin.csv").symlink_to("lot/b.csv")
    assert len(find_logs(["twin.csv", "lot/b.csv"])) == 2


def test_no_logs_at_all_is_an_error():
    Path("empty").mkdir()
    with pytest.raises(dx.ObservationError, match="there is no log among"):
        find_logs(["empty"])
    with pytest.raises(dx.ObservationError, match="lto: there is no such file or folder"):
        find_logs(["lto"])
