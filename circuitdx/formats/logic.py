"""Turns what netlists say about a gate (a type, a table, a cover, a formula) into its logic."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

from circuitdx.circuit.function import AND, NAND, NOR, OR, XNOR, XOR, Function, Step

Logic = int | Function
"""A plain operator over all of a wire's pins, or any other function of them."""

Pin = TypeVar("Pin", bound=Hashable)


class Primitive(NamedTuple):
    kind: str
    logic: Logic
    pin_count: int | None
    """None stands for one or more."""

    def misfit(self, pins: int) -> str | None:
        """What is wrong with this many pins, if anything."""
        if pins == self.pin_count or (self.pin_count is None and pins):
            return None
        wanted = "at least 1 input" if self.pin_count is None else count(self.pin_count, "input")
        return f"{self.kind} takes {wanted}, not {pins}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class Formula(Generic[Pin]):
    """Builds a :class:`Function` a step at a time, and collects the pins that it reads.

    >>> formula = Formula()
    >>> formula.finish(formula.apply(NAND, [formula.apply(OR, map(formula.pin, "ab"))]))
    (3, ('a', 'b'))
    """

    def __init__(self, pins: Iterable[Pin] = ()) -> None:
        # A term is a pin's position, or the complement of a step's.
        self._pins = {pin: position for position, pin in enumerate(pins)}
        self._steps: dict[Step, int] = {}

    def pin(self, pin: Pin) -> int:
        return self._pins.setdefault(pin, len(self._pins))

    def apply(self, operator: int, terms: Iterable[int]) -> int:
        operands = tuple(terms)
        if len(operands) == 1:
            if not operator & 1:
                return operands[0]
            operator = NAND
        return self._steps.setdefault((operator, operands), ~len(self._steps))

    def constant(self, value: int) -> int:
        return self.apply(AND if value else OR, ())

    def negate(self, term: int) -> int:
        return self.apply(NAND, (term,))

    def choose(self, select: int, low: int, high: int) -> int:
        """The term that is `low` where `select` is 0, and `high` where it is 1."""
        branches = self.apply(AND, (self.negate(select), low)), self.apply(AND, (select, high))
        return self.apply(OR, branches)

    def finish(self, term: int) -> tuple[Logic, tuple[Pin, ...]]:
        """The logic of `term`, as a plain operator where it is one, and its pins."""
        arity = len(self._pins)
        steps = list(self._steps)[: ~term + 1] if term < 0 else [(AND, (term,))]
        if len(steps) > 1 and steps[-1] == (NAND, (~(len(steps) - 2),)):
            steps[-2:] = [(steps[-2][0] ^ 1, steps[-2][1])]
        if len(steps) == 1 and sorted(steps[0][1]) == list(range(arity)):
            return steps[0][0], tuple(self._pins)
        numbered = tuple(
            (operator, tuple(term if term >= 0 else arity + ~term for term in operands))
            for operator, operands in steps
        )
        return Function(arity, numbered), tuple(self._pins)


def from_cover(arity: int, cubes: Sequence[str], value: int) -> Logic:
    """The function that is `value` on the cubes, such as ``1-0``, and the opposite elsewhere."""
    formula = Formula(range(arity))
    if len(cubes) == 1 and arity > 1 and cubes[0] == "0" * arity:
        return NOR if value else OR

    def product(cube: str) -> int:
        literals = [
            pin if bit == "1" else formula.negate(pin) for pin, bit in enumerate(cube) if bit != "-"
        ]
        return formula.apply(AND, literals)

    return formula.finish(formula.apply(OR if value else NOR, map(product, cubes)))[0]


def from_table(arity: int, table: int) -> Logic:
    """The function whose truth table this is, by Shannon expansion with equal halves shared."""
    formula = Formula(range(arity))
    terms: dict[tuple[int, int], int] = {}

    def expand(pins: int, table: int) -> int:
        if (pins, table) not in terms:
            terms[pins, table] = split(pins, table, expand, formula)
        return terms[pins, table]

    return formula.finish(expand(arity, table))[0]


def split(pins: int, table: int, expand: Callable[[int, int], int], formula: Formula[int]) -> int:
    """The term of a table over the first `pins` pins, given `expand` for one pin fewer."""
    if not pins:
        return formula.constant(table)
    top = pins - 1
    ones = (1 << (1 << top)) - 1
    low, high = table & ones, table >> (1 << top)
    if low == high:
        return expand(top, low)
    if (low, high) == (0, ones):
        return top
    if (low, high) == (ones, 0):
        return formula.negate(top)
    if low in (0, ones):
        select = formula.negate(top) if low else top
        return formula.apply(OR if low else AND, (select, expand(top, high)))
    if high in (0, ones):
        select = top if high else formula.negate(top)
        return formula.apply(OR if high else AND, (select, expand(top, low)))
    if low ^ high == ones:
        return formula.apply(XOR, (top, expand(top, low)))
    return formula.choose(top, expand(top, low), expand(top, high))


def kind_of(logic: Logic, pins: int, otherwise: str) -> str:
    """The primitive type that some logic amounts to, or `otherwise`."""
    if isinstance(logic, Function):
        return otherwise
    if pins > 1:
        return ("AND", "NAND", "OR", "NOR", "XOR", "XNOR")[logic]
    if pins:
        return "NOT" if logic & 1 else "BUF"
    return "VDD" if logic in (AND, NOR, XNOR) else "GND"


PRIMITIVES = {
    primitive.kind: primitive
    for primitive in (
        Primitive("AND", AND, None),
        Primitive("NAND", NAND, None),
        Primitive("OR", OR, None),
        Primitive("NOR", NOR, None),
        Primitive("XOR", XOR, None),
        Primitive("XNOR", XNOR, None),
        Primitive("BUF", AND, 1),
        Primitive("NOT", NAND, 1),
        Primitive("VDD", AND, 0),
        Primitive("GND", OR, 0),
        Primitive("MUX", from_cover(3, ["01-", "1-1"], 1), 3),
    )
}
PRIMITIVES["BUFF"] = PRIMITIVES["BUF"]
PRIMITIVES["INV"] = PRIMITIVES["NOT"]
