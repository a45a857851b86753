"""A pytest bench whose failure message names the suspects. The second board fails on purpose.

    pytest examples/pytest_bench

A simulated device stands in for the hardware: give your own driver its `apply` and `read`.
"""

import random

import pytest

import circuitdx as dx

ALU = dx.load("alu")
FAULTS = {"good": {}, "returned": {"addend3": "sa1"}}


@pytest.fixture(params=FAULTS)
def board(request):
    return dx.Device(ALU, FAULTS[request.param])


def test_the_board_matches_its_netlist(board):
    rng = random.Random(0)
    observations = [
        board.apply({name: rng.getrandbits(1) for name in ALU.inputs}) for _ in range(32)
    ]
    findings = dx.run_session(dx.Session(ALU, observations), board.read, apply=board.apply)
    assert findings.status == "healthy", str(findings)
