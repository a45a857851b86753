import math
import os
import random
import subprocess
import sys
from fractions import Fraction

import pytest

from circuitdx import PriorError
from circuitdx.search import Costs
from tests import oracle


def exact_odds(components, priors):
    return math.prod(Fraction(priors[c]) / (1 - Fraction(priors[c])) for c in components)


def test_sets_are_totally_ordered_and_the_more_probable_is_the_cheaper():
    for seed in range(30):
        priors = oracle.random_priors(random.Random(seed), "abcdef")
        costs = Costs(priors.get)
        by_cost = {sum(costs[c] for c in each): each for each in oracle.subsets(priors)}
        assert len(by_cost) == 2 ** len(priors), seed
        odds = [exact_odds(by_cost[cost], priors) for cost in sorted(by_cost)]
        assert odds == sorted(odds, reverse=True), seed


def test_equally_probable_sets_weigh_the_same():
    costs = Costs()
    assert costs.weight(range(5000)) == costs.weight(range(5000, 10_000))
    assert costs.weight(range(5000)) == 5000 * costs.weight([0])


def test_a_prior_just_below_a_half_still_has_a_weight():
    assert Costs(lambda _: math.nextafter(0.5, 0)).weight("a") > 0


def test_probabilities_are_normalised_odds():
    priors = {"a": 0.1, "b": 0.4, "c": 0.001}
    diagnoses = ["a", "bc", "c"]
    odds = [exact_odds(each, priors) for each in diagnoses]
    expected = [float(each / sum(odds)) for each in odds]
    assert Costs(priors.get).probabilities(diagnoses) == pytest.approx(expected)
    assert Costs().probabilities([]) == []
    assert Costs().probabilities([()]) == [1]


def test_large_sets_do_not_underflow():
    assert Costs().probabilities([range(1000), range(1001)]) == pytest.approx([0.99, 0.01])


@pytest.mark.parametrize("prior", [0, 0.5, 1, -0.1, math.nan])
def test_a_prior_out_of_range_is_refused(prior):
    with pytest.raises(PriorError, match=r"the prior of 'a' must be above 0 and below 0\.5, not"):
        Costs(lambda _: prior)["a"]


def test_ties_are_broken_alike_in_every_process():
    code = "from circuitdx.search import Costs; print([Costs()[name] for name in 'abc'])"
    environment = os.environ | {"PYTHONHASHSEED": "12345"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed == f"{[Costs()[name] for name in 'abc']}\n"
