import random

from circuitdx.search.subsets import SubsetIndex
from tests import oracle


def test_it_answers_as_a_scan_of_all_sets_does():
    queries = oracle.subsets(range(6))
    for seed in range(60):
        rng = random.Random(seed)
        held = rng.sample(queries, rng.randint(0, 3))
        index = SubsetIndex(held)
        for added in rng.sample(queries, 5):
            for query in queries:
                assert index.holds_subset_of(query) == any(each <= query for each in held), seed
            held.append(added)
            index.add(added)


def test_the_empty_set_is_a_subset_of_everything():
    assert SubsetIndex([frozenset()]).holds_subset_of(frozenset())
    assert SubsetIndex([frozenset()]).holds_subset_of(frozenset("a"))
    assert not SubsetIndex().holds_subset_of(frozenset())
