import random

import pytest

from circuitdx.campaigns.ranking import Ranking

GATES = [f"g{n:03}" for n in range(600)]


def unit(gates):
    return {"status": "diagnosed", "shares": dict.fromkeys(gates, 1 / len(gates))}


def ranked(lines, **odds):
    ranking = Ranking(dict.fromkeys(GATES, 0.01) | odds)
    for line in lines:
        ranking.add(line)
    return ranking


def random_lot(seed, units):
    """The first 200 gates fall into groups of 50, and the others each stand alone."""
    gates = random.Random(seed).choices(range(len(GATES)), k=units)
    return [unit(GATES[n // 50 * 50 :][:50] if n < 200 else [GATES[n]]) for n in gates]


def test_shares_add_up_and_equal_gates_share_a_rank():
    rows = ranked([unit(GATES[:4]), unit(GATES[2:4]), unit(GATES[4:5])]).gates()
    assert [(row.rank, row.gate, row.expected_units, row.suspected_in) for row in rows] == [
        (1, "g004", 1.0, 1),
        (2, "g002", 0.75, 2),
        (2, "g003", 0.75, 2),
        (4, "g000", 0.25, 1),
        (4, "g001", 0.25, 1),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_nothing_recurs_by_chance(seed):
    rows = ranked(random_lot(seed, 1000)).gates()
    assert not any(row.recurring for row in rows)
    assert sum(row.expected_units for row in rows) == pytest.approx(1000)


def test_a_recurring_defect_tops_the_ranking_however_large_its_group():
    rows = ranked(random_lot(0, 900) + [unit(GATES[:50])] * 100).gates()
    assert [row.gate for row in rows if row.rank == 1] == GATES[:50]
    assert [row.gate for row in rows if row.recurring] == GATES[:50]
    assert rows[0].expected_units == pytest.approx(100, rel=0.25)
    assert rows[0].total_share < rows[50].total_share


def test_units_with_narrower_groups_use_up_a_wide_groups_chance():
    lot = [unit([gate]) for gate in GATES] * 2 + [unit(GATES[:100])] * 130
    assert [row.gate for row in ranked(lot).gates() if row.recurring] == GATES[:100]


def test_a_wider_group_does_not_recur_because_one_within_it_does():
    lot = random_lot(0, 900) + [unit(GATES[300:302])] * 100 + [unit(GATES[300:310])] * 2
    assert {row.gate for row in ranked(lot).gates() if row.recurring} == {"g300", "g301"}


def test_what_the_priors_foresee_does_not_recur():
    lot = random_lot(0, 300) + [unit(["g599"])] * 30
    assert ranked(lot).gates()[0].recurring
    assert not ranked(lot, g599=0.6).gates()[0].recurring


def test_the_order_of_the_lines_makes_no_difference():
    rng = random.Random(0)
    lines = [unit(rng.sample(GATES[:30], rng.randint(1, 13))) for _ in range(300)]
    lines += [unit(GATES[:2])] * 70 + [unit(GATES[1:3])] * 90
    lines += [{"status": "invalid", "log": f"{n:02}.csv", "error": "bad\nline"} for n in range(20)]
    forward, shuffled = ranked(lines), ranked(rng.sample(lines, len(lines)))
    assert forward.gates() == shuffled.gates()
    assert forward.problems == shuffled.problems == [(f"0{n}.csv", "bad") for n in range(5)]
