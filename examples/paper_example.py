"""The running example of P. Rodler, "DynamicHS", arXiv:2012.11078, with both searches.

Five axioms wrongly entail ~A. Three questions to an expert single out the faulty ones.
Needs the pyeda extra.
"""

from pyeda.inter import exprvar

from circuitdx import KnowledgeBase
from circuitdx.search import DynamicHS, HSTree

A, B, C = map(exprvar, "ABC")
AXIOMS = {1: A >> ~B, 2: A >> B, 3: A >> ~C, 4: B >> C, 5: A >> (B | C)}
QUESTIONS = [A >> C, A >> ~B, A >> ~C]
FAULTY = {1, 4}  # known to the expert alone


def show(diagnoses):
    print("  diagnoses:", *sorted(map(sorted, diagnoses)))


def run(search_class):
    print(search_class.__name__)
    knowledge = KnowledgeBase(AXIOMS, negative=[~A])
    search = search_class(knowledge)
    show(search.leading(5))
    for question in QUESTIONS:
        if knowledge.entails(question, FAULTY):
            print(f"  must {question} hold? yes")
            knowledge.add_positive(question)
        else:
            print(f"  must {question} hold? no")
            knowledge.add_negative(question)
        search.measured()
        show(search.leading(5))
    work = search.statistics
    print(
        f"  {work.nodes_generated} nodes; {work.hard_calls} hard, {work.medium_calls} medium "
        f"and {work.easy_calls} easy reasoner calls"
    )


if __name__ == "__main__":
    run(DynamicHS)
    run(HSTree)
