"""Random sessions, each checked against brute force at every step. A seed fixes a session."""

import math
import random
from itertools import product

import circuitdx as dx
from circuitdx.search import Costs, DynamicHS, HSTree
from tests import oracle


def run(session, seeds):
    """What a session returns for each seed. A failure names its seed."""
    results = []
    for seed in seeds:
        try:
            results.append(session(seed))
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    return results


class Family:
    """A reasoner that knows a list of conflicts, and answers with the first that fits."""

    def __init__(self, conflicts):
        self.conflicts = [frozenset(conflict) for conflict in conflicts]

    def find_conflict(self, faulty):
        return next((each for each in self._minimal() if each.isdisjoint(faulty)), None)

    def find_conflict_within(self, suspects):
        return next((each for each in self._minimal() if each <= suspects), None)

    def _minimal(self):
        smallest = oracle.minimal(self.conflicts)
        return [each for each in self.conflicts if each in smallest]


class Sloppy:
    """Takes every liberty that the protocol allows: it pads conflicts, and may decline to look."""

    def __init__(self, family, components, rng, padding, declining):
        self.family, self.components, self.rng = family, frozenset(components), rng
        self.padding, self.declining = padding, declining

    def find_conflict(self, faulty):
        return self._any_within(self.components - faulty)

    def find_conflict_within(self, suspects):
        return None if self.rng.random() < self.declining else self._any_within(suspects)

    def _any_within(self, suspects):
        fitting = [each for each in self.family.conflicts if each <= suspects]
        if not fitting:
            return None
        padding = [each for each in sorted(suspects) if self.rng.random() < self.padding]
        return self.rng.choice(fitting).union(padding)


def check_trees(rng, trees, diagnoses, priors):
    """Ask both trees for some number of diagnoses, and now and then for another number."""
    for _ in range(rng.choice((1, 1, 2))):
        count = rng.choice((1, 2, 3, 5, None, None))
        dynamic, stateless = (tree.leading(count) for tree in trees)
        oracle.assert_leading(stateless, diagnoses, count, priors)
        oracle.assert_leading(dynamic, diagnoses, count, priors)
        assert dynamic == stateless, "the trees break a tie differently"


def tell_trees(rng, trees, diagnoses):
    name_the_refuted = rng.getrandbits(1)
    for tree in trees:
        tree.measured(set(tree.diagnoses) - diagnoses if name_the_refuted else None)


def family_session(seed, padding=0.0, declining=0.0):
    """Evidence shrinks conflicts or adds new ones, and in the end may leave no diagnosis."""
    rng = random.Random(seed)
    components = range(rng.randint(4, 8))

    def new_conflict():
        return frozenset(rng.sample(components, rng.randint(2, 4)))

    family = Family(new_conflict() for _ in range(rng.randint(0, 7)))
    reasoner = (
        Sloppy(family, components, rng, padding, declining) if padding or declining else family
    )
    priors = oracle.random_priors(rng, components) if rng.getrandbits(1) else None
    costs = Costs(priors.__getitem__) if priors else None
    trees = DynamicHS(reasoner, costs), HSTree(reasoner, costs)
    diagnoses = oracle.hitting_sets(family.conflicts)
    for _ in range(8):
        if rng.random() < 0.85:  # or else two measurements come in a row
            check_trees(rng, trees, diagnoses, priors)
        old = sorted(rng.choice(family.conflicts)) if family.conflicts else []
        if rng.random() < 0.02:
            family.conflicts.append(frozenset())
        elif len(old) > 1 and rng.random() < 0.7:
            family.conflicts.append(frozenset(rng.sample(old, rng.randint(1, len(old) - 1))))
        else:
            family.conflicts.append(new_conflict())
        diagnoses = oracle.hitting_sets(family.conflicts)
        tell_trees(rng, trees, diagnoses)


class Theory:
    """A knowledge base by truth tables. A formula is its text, and the set of its models."""

    VARIABLES = "abcd"
    WORLDS = frozenset(product((0, 1), repeat=len(VARIABLES)))

    def __init__(self, axioms):
        self.axioms = axioms
        self.true, self.not_entailed = [], []

    @classmethod
    def formula(cls, rng, depth):
        if depth == 0:
            position, bit = rng.randrange(len(cls.VARIABLES)), rng.getrandbits(1)
            models = {world for world in cls.WORLDS if world[position] == bit}
            return "~" * (1 - bit) + cls.VARIABLES[position], frozenset(models)
        template, function = rng.choice(
            [
                ("({} | {})", lambda x, y, _: x or y),
                ("({} => {})", lambda x, y, _: y or not x),
                ("({} & {})", lambda x, y, _: x and y),
                ("~({} & {})", lambda x, y, _: not (x and y)),
                ("({} <=> {})", lambda x, y, _: x == y),
                ("({} ? {} : {})", lambda x, y, z: y if x else z),
                ("Xor({}, {}, {})", lambda x, y, z: x ^ y ^ z),
                ("~Equal({}, {}, {})", lambda x, y, z: not x == y == z),
            ]
        )
        texts, tables = zip(*(cls.formula(rng, rng.randrange(depth)) for _ in "xyz"), strict=True)
        models = {world for world in cls.WORLDS if function(*(world in each for each in tables))}
        return template.format(*texts), frozenset(models)

    def models(self, axioms):
        return self.WORLDS.intersection(*self.true, *(self.axioms[name][1] for name in axioms))

    def is_conflict(self, axioms):
        models = self.models(axioms)
        return not models or any(models <= each for each in self.not_entailed)

    def conflicts(self):
        return oracle.minimal(filter(self.is_conflict, oracle.subsets(self.axioms)))


def knowledge_steps(rng):
    """Yields a knowledge base and its theory, at first and after each of some measurements."""
    theory = Theory({f"ax{n}": Theory.formula(rng, 2) for n in range(rng.randint(5, 8))})
    text, models = Theory.formula(rng, 1)
    background = [text] if models and rng.getrandbits(1) else []
    theory.true += [models for _ in background]
    axioms = {name: text for name, (text, _) in theory.axioms.items()}
    knowledge = dx.KnowledgeBase(axioms, background=background)
    yield knowledge, theory
    for _ in range(7):
        text, models = Theory.formula(rng, rng.randint(1, 2))
        positive = rng.random() < 0.4
        measurements = theory.true if positive else theory.not_entailed
        measurements.append(models)
        impossible = theory.is_conflict(())
        try:
            (knowledge.add_positive if positive else knowledge.add_negative)(text)
        except dx.ContradictionError:
            assert impossible, f"{text} was refused"
            measurements.pop()
        else:
            assert not impossible, f"{text} was taken"
        yield knowledge, theory


def knowledge_session(seed):
    rng, trees, priors = random.Random(seed), (), None
    for knowledge, theory in knowledge_steps(rng):
        diagnoses = oracle.hitting_sets(theory.conflicts())
        if trees:
            tell_trees(rng, trees, diagnoses)
        else:
            priors = oracle.random_priors(rng, theory.axioms) if rng.getrandbits(1) else {}
            trees = [tree(knowledge, knowledge.costs(priors)) for tree in (DynamicHS, HSTree)]
        check_trees(rng, trees, diagnoses, priors)


def check_diagnoses(found, diagnoses, count, priors):
    """A list of `Diagnosis` has the right members, order and probabilities."""
    oracle.assert_leading([each.gates for each in found], diagnoses, count, priors)
    total = sum(oracle.odds(each.gates, priors) for each in found)
    for each in found:
        assert math.isclose(each.probability, oracle.odds(each.gates, priors) / total), each


def circuit_session(seed, engines):
    """Sessions side by side, which must list the same and ask the same. Returns the first.

    Beside the probes that they propose, they get readings that nobody proposed, and late vectors.
    """
    rng = random.Random(seed)
    case = oracle.random_case(rng, gates=rng.randint(7, 10), faults=rng.choice((1, 3, 4, 5)))
    netlist, priors = case.netlist, case.priors
    known = [dict(each) for each in case.observations[: rng.randint(1, 3)]]
    leading, heuristic = rng.choice((1, 2, 4, None, None)), rng.choice(("ent", "spl", "mps"))
    sessions = [dx.Session(case.circuit, known, leading, priors, heuristic, e) for e in engines]
    first = sessions[0]
    while True:
        diagnoses = netlist.diagnoses(known, priors)
        probe = first.next_probe()
        for session in sessions:
            check_diagnoses(session.diagnoses, diagnoses, leading, priors)
            assert session.diagnoses == first.diagnoses, "the engines list different diagnoses"
            assert session.next_probe() == probe, "the engines propose different probes"
        # Every wire can be reached, so nothing but a single diagnosis may end a session.
        assert (probe is None) == (len(diagnoses) == 1), first.status
        assert probe is None or probe.wire not in known[probe.vector], f"{probe} is known"
        if len(known) < len(case.observations) and (probe is None or rng.random() < 0.3):
            known.append(dict(case.observations[len(known)]))
            for session in sessions:
                session.add_observation(known[-1])
            continue
        if probe is None:
            (last,) = diagnoses
            assert first.status == ("isolated" if last else "healthy"), first.status
            return first
        stray = [
            dx.Probe(rng.choice(netlist.wires), rng.randrange(len(known)))
            for _ in range(rng.randint(1, 2))
        ]
        for each in stray if rng.random() < 0.3 else [probe]:
            known[each.vector][each.wire] = case.read(each)
            for session in sessions:
                session.observe(each, case.read(each))
