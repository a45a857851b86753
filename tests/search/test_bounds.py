"""A* stays best first only while no bound exceeds the true cost."""

import random

from circuitdx.search import Costs
from circuitdx.search.conflicts import ConflictStore
from tests import oracle


def stored(conflicts, costs):
    store = ConflictStore(costs)
    for conflict in conflicts:
        store.add(frozenset(conflict))
    return store


def cheapest(conflicts, costs):
    return min(sum(costs[member] for member in each) for each in oracle.hitting_sets(conflicts))


def test_no_bound_exceeds_the_cost_of_the_cheapest_hitting_set():
    for seed in range(600):
        rng = random.Random(seed)
        components = range(rng.randint(4, 9))
        costs = Costs(oracle.random_priors(rng, components).get) if seed % 2 else Costs()
        conflicts = [
            frozenset(rng.sample(components, rng.randint(1, 4))) for _ in range(rng.randint(1, 7))
        ]
        store, known = stored(conflicts, costs), sorted(frozenset().union(*conflicts))
        node = frozenset(rng.sample(known, rng.randint(0, 1)))
        unhit = [each for each in conflicts if each.isdisjoint(node)]
        bound = store.bound(node)
        assert bound.cost <= cheapest(unhit, costs), seed

        edges = [each for each in known if each not in node]
        ranked = store.rank(frozenset(edges), bound)
        assert sorted(edge for _, edge in ranked) == edges, seed
        assert [key for key, _ in ranked] == sorted(key for key, _ in ranked), seed
        for key, edge in ranked:
            assert costs[edge] <= key <= cheapest([*unhit, {edge}], costs), seed


def test_it_is_exact_for_disjoint_conflicts():
    costs, conflicts = Costs(), ["ab", "cde", "f"]
    assert stored(conflicts, costs).bound(frozenset()).cost == cheapest(conflicts, costs)


def test_it_sees_that_one_member_cannot_hit_a_triangle():
    costs = Costs()
    bound = stored(["ab", "bc", "ac"], costs).bound(frozenset())
    assert bound.cost >= 2 * min(costs[member] for member in "abc")


def test_it_sees_which_member_two_conflicts_share():
    costs = Costs({"a": 0.011, "b": 0.01, "c": 0.011}.get)
    assert stored(["ab", "bc"], costs).bound(frozenset()).cost == costs["b"]
