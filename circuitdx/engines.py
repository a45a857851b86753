"""Puts a search and a reasoner together, by the name that users choose."""

from __future__ import annotations

from collections.abc import Collection

from circuitdx.deadline import Deadline
from circuitdx.problem import Problem
from circuitdx.reasoning.conflict_finder import ConflictFinder
from circuitdx.reasoning.lazy_model import LazyModel
from circuitdx.reasoning.maxsat import MaxSatSearch
from circuitdx.reasoning.sat import Solver
from circuitdx.search import DynamicHS, HSTree, Statistics

ENGINES = ("auto", "dynamic-hs", "hs-tree", "maxsat")

import os

# `auto` lets the tree do this much work between one diagnosis and the next, counted in nodes.
_WORK_BUDGET = int(os.environ.get("WB", 1500))
_WORK_PER_CONFLICT = 50
_MOST_STORED_NODES = 200_000


class _Outgrown(Exception):
    """The tree has used up its budget."""


class Engine:
    """Lists the minimal diagnoses of a problem whose evidence may grow. It owns a solver."""

    def __init__(
        self, problem: Problem, name: str, deadline: Deadline, statistics: Statistics
    ) -> None:
        self._costs = problem.priors.costs
        self._model = LazyModel(problem.evidence, Solver(deadline), problem.priors.can_fail)
        self._statistics = statistics
        self.name = "dynamic-hs" if name == "auto" else name
        """The search that gives the answers now."""
        self._search: HSTree[int] | DynamicHS[int] | MaxSatSearch
        if name == "maxsat":
            self._search = MaxSatSearch(self._model, self._costs, statistics)
        else:
            tree = HSTree if name == "hs-tree" else DynamicHS
            checkpoint = self._check_budget if name == "auto" else deadline.check
            self._search = tree(ConflictFinder(self._model), self._costs, checkpoint)
            self._search.statistics = statistics
        self._progress = (-1, 0)  # diagnoses found, and the work done when the last one was

    @property
    def proven(self) -> list[frozenset[int]]:
        """The best diagnoses found so far, even where the search was cut short."""
        return self._search.diagnoses

    def leading(self, count: int | None) -> list[frozenset[int]]:
        self._progress = (-1, 0)
        try:
            return self._search.leading(count)
        except _Outgrown:
            self._hand_over()
        return self._search.leading(count)

    def measured(self, refuted: Collection[frozenset[int]] | None) -> None:
        self._search.measured(refuted)

    def close(self) -> None:
        self._model.solver.close()

    def _check_budget(self) -> None:
        self._model.solver.deadline.check()
        statistics, found = self._statistics, len(self._search.diagnoses)
        work = statistics.nodes_generated + _WORK_PER_CONFLICT * statistics.hard_calls
        if found != self._progress[0]:
            self._progress = (found, work)
        if work - self._progress[1] > _WORK_BUDGET or statistics.nodes_stored > _MOST_STORED_NODES:
            raise _Outgrown

    def _hand_over(self) -> None:
        tree = self._search
        assert isinstance(tree, DynamicHS)
        self._search, self.name = MaxSatSearch(self._model, self._costs, self._statistics), "maxsat"
        self._search.adopt(tree.conflicts, tree.diagnoses)
