import doctest
import re

from tests.support import ROOT, needs_module


@needs_module("pyeda")
def test_the_examples_of_the_page_on_the_search_run_as_shown():
    page = ROOT / "docs" / "algorithms.md"
    text = re.sub(r"(?m)^```.*", "", page.read_text(encoding="utf-8"))
    test = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted > 0
    assert failed == 0
