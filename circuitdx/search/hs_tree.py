"""Reiter's HS-Tree, as Algorithm 2 of P. Rodler, "DynamicHS", arXiv:2012.11078, states it."""

from __future__ import annotations

from collections.abc import Collection

from circuitdx.search.conflicts import ConflictStore
from circuitdx.search.frontier import Frontier, Node
from circuitdx.search.protocol import C
from circuitdx.search.subsets import SubsetIndex
from circuitdx.search.tree import TreeSearch, check_count


class HSTree(TreeSearch[C]):
    """The stateless search: every call of :meth:`leading` builds a new tree."""

    def leading(self, count: int | None = None) -> list[frozenset[C]]:
        check_count(count)
        self.diagnoses = []
        known: SubsetIndex[C] = SubsetIndex()
        conflicts = ConflictStore(self._costs)
        generated: set[frozenset[C]] = set()

        def is_new(node: Node[C]) -> bool:
            duplicate = node.components in generated
            generated.add(node.components)
            self._count_generated(stored=len(generated))
            return not duplicate

        open_nodes = Frontier(conflicts, self._costs, self._checkpoint)
        root: Node[C] = Node(frozenset(), 0, None, None)
        is_new(root)
        open_nodes.push(root)
        while self._wants_more(count) and (node := open_nodes.pop(is_new)):
            self.statistics.nodes_processed += 1
            if known.holds_subset_of(node.components):
                continue
            conflict = conflicts.smallest_unhit(node.components)
            if conflict is None:
                conflict = self._find_conflict(node.components)
                if conflict is None:
                    self.diagnoses.append(node.components)
                    known.add(node.components)
                    continue
                if not conflict:
                    break
                conflicts.add(conflict)
            open_nodes.expand(node, conflict)
        return list(self.diagnoses)

    def measured(self, refuted: Collection[frozenset[C]] | None = None) -> None:
        self.diagnoses = []
