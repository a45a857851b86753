import random

from circuitdx.search import Costs
from circuitdx.search.conflicts import ConflictStore
from tests import oracle


def test_it_behaves_as_a_plain_set_of_conflicts():
    for seed in range(150):
        rng = random.Random(seed)
        store, plain = ConflictStore(Costs()), set()
        for _ in range(10):
            conflict = frozenset(rng.sample(range(7), rng.randint(1, 5)))
            outdated = set() if conflict in plain else {each for each in plain if each > conflict}
            plain = plain - outdated | {conflict}
            assert sorted(map(sorted, store.add(conflict))) == sorted(map(sorted, outdated)), seed
            assert set(store) == plain, seed
            assert [len(each) for each in store] == sorted(map(len, plain)), seed

            # The same nodes again and again, so that an outdated cached answer would show.
            for node in oracle.subsets(sorted(frozenset().union(*plain))[:3]):
                unhit = [each for each in store if each.isdisjoint(node)]
                assert store.smallest_unhit(node) == (unhit[0] if unhit else None), seed
