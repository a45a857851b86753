import re

import pytest

from tests.formats.netlists.helpers import assert_computes, kinds, read, refusal
from tests.formats.netlists.samples import SAMPLES

FIXED = SAMPLES["isc"]


@pytest.mark.parametrize("text", [FIXED, re.sub(" +", " ", FIXED), re.sub(" +", "\t", FIXED)])
def test_branches_belong_to_their_stem(text):
    circuit = read("t.isc", text)
    assert (circuit.inputs, circuit.outputs) == (("1gat", "4gat"), ("6gat",))
    assert kinds(circuit) == {"5gat": "NAND", "6gat": "XOR"}
    assert circuit.gates["5gat"].inputs == ("1gat", "4gat")
    assert_computes(circuit, **{"6gat": lambda a, b: a ^ (not a & b), "2fan": lambda a, b: a})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4     4gat", "3     4gat", "5:5: address 3 is used twice"),
        ("2fan from     1gat", "2fan from     9gat", "3:25: no node is named '9gat'"),
        ("2     4\n", "2\n", "6:5: '5gat' has a fan-in of 2, but lists 1 input"),
        ("2     4\n", "2     8\n", "7:12: no node has the address 8"),
        ("nand", "nadn", "6:16: unknown gate type 'nadn'; did you mean 'NAND'?"),
        ("nand", "buff", "6:16: BUF takes 1 input, not 2"),
        ("nand", "inpt", "6:5: input '5gat' cannot have a fan-in"),
        (
            FIXED[FIXED.index("    6") :],
            "",
            "4:5: '3fan' has a fan-out, but nothing reads it; is the file cut short?",
        ),
    ],
)
def test_refusals(old, new, message):
    assert refusal("t.isc", FIXED.replace(old, new)) == f"t.isc:{message}"
