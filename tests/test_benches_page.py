import doctest

from tests.support import ROOT


def test_the_examples_of_the_page_give_what_it_shows():
    page = ROOT / "docs" / "test-benches.md"
    results = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert results.attempted
    assert not results.failed
