import circuitdx as dx
from benchmarks.vectors import compare_vectors


def test_proposed_vectors_beat_as_many_random_ones(capsys):
    figures = compare_vectors([dx.load("alu")], seed=0, cases=8)["all"]
    assert figures.kept == 1
    assert figures.possible < figures.possible_by_random
    assert figures.permanent < figures.permanent_by_random
    rows = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    assert rows == ["circuit", "alu", "all"]
