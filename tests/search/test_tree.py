"""What callers of either tree can rely on."""

import pytest

from circuitdx import CircuitdxError
from circuitdx.search import DynamicHS, HSTree
from tests.search.sessions import Family

BOTH = pytest.mark.parametrize("tree", [DynamicHS, HSTree])


@BOTH
def test_without_conflicts_the_empty_set_is_the_diagnosis(tree):
    assert tree(Family([])).leading() == [frozenset()]


@BOTH
def test_an_empty_conflict_leaves_no_diagnosis(tree):
    assert tree(Family([[]])).leading() == []


@BOTH
def test_the_list_belongs_to_the_caller(tree):
    search = tree(Family(["ab"]))
    search.leading().clear()
    assert len(search.leading()) == 2


@BOTH
def test_components_may_be_of_mixed_types(tree):
    components = [0, "a", ("b", 1), frozenset(), 2.5]
    assert set(tree(Family([components])).leading()) == {frozenset([c]) for c in components}


@BOTH
def test_a_conflict_that_meets_the_faulty_set_is_refused(tree):
    class Stubborn(Family):
        def find_conflict(self, faulty):
            return self.conflicts[0]

    with pytest.raises((ValueError, CircuitdxError), match="conflict"):
        tree(Stubborn(["ab"])).leading()


@BOTH
def test_a_stopped_search_holds_the_best_diagnoses_so_far(tree):
    def checkpoint():
        if len(search.diagnoses) == 3:
            raise TimeoutError

    family = Family(["abc", "def"])
    search = tree(family, checkpoint=checkpoint)
    with pytest.raises(TimeoutError):
        search.leading()
    assert search.diagnoses == tree(family).leading(3)


@BOTH
def test_disjoint_conflicts_do_not_make_the_tree_explode(tree):
    search = tree(Family([range(start, start + 4) for start in range(0, 48, 4)]))
    assert len(search.leading(1)[0]) == 12
    assert search.statistics.nodes_generated < 1000  # of 4 ** 12 leaves


@BOTH
def test_every_call_to_the_reasoner_is_counted_as_its_kind(tree):
    made = {"hard": 0, "medium": 0, "easy": 0}

    class Counting(Family):
        def find_conflict(self, faulty):
            conflict = super().find_conflict(faulty)
            made["medium" if conflict is None else "hard"] += 1
            return conflict

        def find_conflict_within(self, suspects):
            made["easy"] += 1
            return super().find_conflict_within(suspects)

    family = Counting(["abc", "cde", "efa"])
    search = tree(family)
    for conflict in map(frozenset, ("ab", "gh", "e")):
        listed = search.leading(4)
        family.conflicts.append(conflict)
        search.measured([each for each in listed if each.isdisjoint(conflict)])
    search.leading()
    work = search.statistics
    assert made == {"hard": work.hard_calls, "medium": work.medium_calls, "easy": work.easy_calls}
    assert bool(work.easy_calls) == (tree is DynamicHS)
    assert 0 < work.nodes_stored <= work.nodes_generated


def test_dynamic_hs_keeps_its_tree_and_its_surviving_diagnoses():
    family = Family(["abc", "de"])
    search = DynamicHS(family)
    listed, work = search.leading(), search.statistics
    before = (work.nodes_generated, work.hard_calls, work.medium_calls, work.easy_calls)
    search.measured([])
    assert search.leading() == listed
    assert (work.nodes_generated, work.hard_calls, work.medium_calls, work.easy_calls) == before


def test_a_quick_check_without_a_witness_is_followed_by_the_complete_one():
    asked = []

    class Watched(Family):
        def find_conflict_within(self, suspects):
            asked.append("".join(sorted(suspects)))
            return super().find_conflict_within(suspects)

    family = Watched(["ab", "cd"])
    search = DynamicHS(family)
    search.leading()
    family.conflicts.append(frozenset("bd"))
    search.measured([frozenset("ac")])
    assert set(search.leading()) == {frozenset("ad"), frozenset("bc"), frozenset("bd")}
    assert asked[:3] == ["bd", "b", "d"]
    assert search.statistics.hard_calls == 2
