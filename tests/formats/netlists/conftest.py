import pytest


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    """Files have bare names, so that tests can match whole messages."""
    monkeypatch.chdir(tmp_path)
