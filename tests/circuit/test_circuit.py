import pickle

import pytest

import circuitdx as dx

ADDER = "INPUT(a)\nINPUT(b)\nOUTPUT(sum)\nsum = XOR(a, n)\nn = LUT 0x2 (a, b)\n"


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "small").write_text(text)
        return dx.load(tmp_path / "small")

    return load


def test_what_a_circuit_shows(load):
    circuit = load(ADDER)
    assert repr(circuit) == "<Circuit 'small': 2 inputs, 1 outputs, 2 gates>"
    assert sorted(circuit.wires) == ["a", "b", "n", "sum"]
    assert list(circuit.gates.values()) == [
        dx.Gate("sum", "XOR", ("a", "n"), ("sum",)),
        dx.Gate("n", "LUT", ("a", "b"), ("n",)),
    ]
    assert "a" not in circuit.gates
    assert circuit.evaluate({"a": True, "b": 0}) == {"a": 1, "b": 0, "n": 1, "sum": 0}


def test_a_circuit_cannot_be_changed_and_survives_pickling(load):
    circuit = load(ADDER)
    with pytest.raises(AttributeError):
        circuit.inputs = ()
    assert pickle.loads(pickle.dumps(circuit)).fingerprint == circuit.fingerprint


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({}, "no value is given for input 'a' and 1 more"),
        ({"a": 1}, "no value is given for input 'b'"),
        ({"a": 1, "bb": 0}, "the circuit has no wire 'bb'; did you mean 'b'?"),
        ({"a": 1, "b": "0"}, "the value of wire 'b' must be 0 or 1, not '0'"),
        ({"a": 1, "b": 0, "y": 1}, "wire 'y' is not an input"),
        ({"a": 1, "b": 0, "same": 0}, "input 'same' is given both 0 and 1, under two names"),
    ],
)
def test_bad_inputs(load, inputs, message):
    circuit = load("module m(input a, b, output y); wire same = a; or (y, a, b); endmodule")
    with pytest.raises(dx.ObservationError) as caught:
        circuit.evaluate(inputs)
    assert str(caught.value) == message


def test_the_fingerprint_follows_names_and_logic_alone(load):
    fingerprint = load(ADDER).fingerprint
    relaid = "# a comment\n" + "\n\n".join(reversed(ADDER.replace(", ", ",").splitlines()))
    assert load(relaid).fingerprint == fingerprint
    changes = [("XOR", "XNOR"), ("0x2", "0x4"), ("(a, b)", "(b, a)"), ("n", "m"), ("(sum)", "(n)")]
    assert fingerprint not in {load(ADDER.replace(*change)).fingerprint for change in changes}


def test_the_fingerprint_that_stored_sessions_hold_stays_the_same(load):
    assert load(ADDER).fingerprint == (
        "326201529cce7c723744acea60f7f86f175072a72cf8eb56ee8db0ea8fa5d315"
    )
