import math
import random

import pytest

from circuitdx.probing.heuristics import HEURISTICS, Weights


def sides(split, probabilities):
    """The probabilities of the diagnoses that predict 0, 1 and neither."""
    return [[p for p, says in zip(probabilities, split, strict=True) if says == v] for v in "01?"]


def ent(split, probabilities):
    zeros, ones, neither = map(sum, sides(split, probabilities))
    return sum(p * math.log2(p) for p in (zeros + neither / 2, ones + neither / 2)) + neither + 1


def spl(split, probabilities):
    zeros, ones, neither = map(len, sides(split, probabilities))
    return abs(ones - zeros) + neither


def mps(split, probabilities):
    alone = [side[0] for side in sides(split, probabilities)[:2] if len(side) == 1]
    return -max(alone) if alone else 1 + ent(split, probabilities)


@pytest.mark.parametrize("formula", [ent, spl, mps])
def test_the_best_score_goes_to_a_split_that_the_formula_puts_first(formula):
    rng = random.Random(0)
    for _ in range(300):
        odds = [rng.choice([1, 0.01, rng.random()]) for _ in range(rng.randint(2, 8))]
        probabilities = [each / sum(odds) for each in odds]
        splits = [
            rng.sample(["0", "1", *rng.choices("01?", k=len(odds) - 2)], len(odds))
            for _ in range(6)
        ]

        def score(split, odds=odds):
            masks = [sum(1 << n for n, says in enumerate(split) if says == v) for v in "01"]
            return HEURISTICS[formula.__name__](Weights(odds), *masks)

        best = min(formula(split, probabilities) for split in splits)
        assert formula(max(splits, key=score), probabilities) == pytest.approx(best, abs=1e-9)
