import os

import pytest

import circuitdx as dx
from circuitdx.cli.destinations import check_destinations
from tests.cli.helpers import C17, run


def test_a_folder_in_the_place_of_the_report_is_refused_before_the_search(tmp_path):
    (tmp_path / "page.html").mkdir()
    result = run("diagnose", *C17, "--report", tmp_path / "page.html")
    assert (result.status, result.out) == (2, "")
    assert "--report needs a file, not a folder" in result.err


def test_no_new_file_is_planned_in_a_read_only_folder(tmp_path, monkeypatch):
    (tmp_path / "old").touch()
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write anywhere
    check_destinations({"--output": str(tmp_path / "old")})
    with pytest.raises(dx.StorageError, match="its folder is read-only"):
        check_destinations({"--output": str(tmp_path / "new")})
