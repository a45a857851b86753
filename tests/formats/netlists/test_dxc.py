import pytest

from tests.formats.netlists.helpers import assert_computes, kinds, read, refusal
from tests.formats.netlists.samples import COMPONENTS, CONNECTIONS, SAMPLES, catalogue


def test_gates_have_their_component_names():
    circuit = read("t.xml", SAMPLES["dxc"])
    assert (circuit.name, circuit.inputs, circuit.outputs) == ("s", ("i1", "i2"), ("o1",))
    assert kinds(circuit) == {"g": "NAND", "h": "NOT"}
    assert circuit.unconnected == {"o2"}
    assert_computes(circuit, o1=lambda a, b: a & b, z1=lambda a, b: not a & b)


def test_one_of_several_systems_is_chosen_by_name():
    other = catalogue(COMPONENTS.replace("nand2", "or2"), CONNECTIONS, "t")
    both = SAMPLES["dxc"].partition("</systems>")[0] + other.partition("<systems>")[2]
    assert refusal("t.xml", both) == (
        "t.xml: the file holds several designs ('s', 't'); choose one with --top"
    )
    assert kinds(read("t.xml", both, top="t"))["g"] == "OR"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "nand2",
            "pump",
            "9:1: unknown component type 'pump'; only circuits of logic gates are read",
        ),
        ("nand2", "nand3", "9:1: pin 'g.i3' is not connected"),
        (
            "nand2",
            "buffer",
            "11:1: 'g.i2' is connected, but no gate has such a pin; check the gate's type",
        ),
        ("o2:port", "o1:port", "7:1: two components are named 'o1'; rename one"),
        ("h.o:o1", "h.o:o11", "21:1: no component is named 'o11'; did you mean 'o1'?"),
        ("h.o:o1", "g.o:o1", "21:1: pin 'g.o' is connected to both 'z1' and 'o1'"),
        (
            "h.o:o1",
            "z1:o1",
            "21:1: 'z1' and 'o1' are not a gate's pin and a port or probe, "
            "so they cannot be connected",
        ),
        ("o2:port", ":port", "7:1: a <component> needs one <name> with a name in it"),
    ],
)
def test_refusals(old, new, message):
    text = catalogue(COMPONENTS.replace(old, new), CONNECTIONS.replace(old, new))
    assert refusal("t.xml", text) == f"t.xml:{message}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '<!DOCTYPE s [<!ENTITY name "i1">]>\n<systemCatalog>&name;</systemCatalog>',
            "1:1: XML with a DOCTYPE is refused, as it can declare entities; remove the DOCTYPE",
        ),
        ("<systemCatalog>&name;</systemCatalog>", "1:16: the XML is damaged: undefined entity"),
        ("<systemCatalog>\n<systems>", "2:10: the XML is damaged: no element found"),
        (
            "<svg/>",
            "1:1: this XML holds no <system>; the only XML read is a DX Competition catalogue",
        ),
    ],
)
def test_other_xml(text, message):
    assert refusal("t.xml", text) == f"t.xml:{message}"
