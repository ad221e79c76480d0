"""The best-first tree, for branching that a list of nodes cannot do.

Its nodes are whole subproblems, each bounded by a linear program or by a search of its own.
"""

from __future__ import annotations

import heapq
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

from knapcore.interface.nodes import INTEGER_LIMIT
from knapcore.search.record import Record, Solution
from knapcore.search.run import Run

Node = TypeVar("Node")


class BestFirstTree(ABC, Generic[Node, Solution]):
    """Explores the waiting node with the greatest bound, and keeps the record's bound valid.

    Among equal bounds the least rank is first, and then the latest node, so that a run of them
    ends in a solution.

    Attributes:
        bound: That of the node in hand.
        explored: How many nodes have been explored.
    """

    #: About what a waiting node takes, for the memory limit.
    node_bytes = 256
    #: The effort of a node's Python, beside what it adds itself.
    node_effort = 600_000
    #: False if `explore` logs nodes itself, or has the driver do so.
    counts_nodes = True

    def __init__(self, root: Node, run: Run, record: Record[Solution]) -> None:
        self.run, self.record = run, record
        self.bound, self.explored = record.bound, 0
        self._dive: list[Node] = [root]
        self._waiting: list[tuple[int, int, int, Node]] = []
        self._pushed = 0

    @abstractmethod
    def explore(self, node: Node) -> None:
        """Offer the node's solutions, and `push` or `dive` into children that cover the rest."""

    def proceed(self, nodes: int = INTEGER_LIMIT) -> bool:
        """Explore at most so many nodes more. Returns whether the record is closed."""
        record, stop = self.record, self.explored + nodes
        record.refresh()
        while self.explored < stop and not record.closed:
            self.run.check()
            self.run.require(self.node_bytes * len(self._waiting))
            if self._dive:
                node = self._dive.pop()
            elif self._waiting:
                self.bound, node = self.rival_bound, heapq.heappop(self._waiting)[-1]
            else:
                break
            if not self.settled:
                steps = self.run.steps
                self.explore(node)
                self.explored += 1
                self.run.effort += self.node_effort
                if self.counts_nodes and self.run.steps == steps:
                    self.run.count_nodes(1)
            record.tighten(max(self.rival_bound, self.bound if self._dive else record.value))
        return record.closed

    def steps(self) -> Iterator[None]:
        """The tree as a method that takes turns."""
        while not self.proceed(1):
            yield

    def push(self, child: Node, bound: int | None = None, rank: int = 0) -> None:
        """Let a child wait, under its own bound or that of the node in hand."""
        self._pushed += 1
        bound = self.bound if bound is None else min(bound, self.bound)
        if bound > self.record.value:
            heapq.heappush(self._waiting, (-bound, rank, -self._pushed, child))

    def dive(self, child: Node) -> None:
        """Explore this child next, whatever waits. A node has at most one such child."""
        assert not self._dive
        self._dive.append(child)

    @property
    def rival_bound(self) -> int:
        """The greatest bound of a waiting node, or the incumbent if none waits."""
        return -self._waiting[0][0] if self._waiting else self.record.value

    @property
    def settled(self) -> bool:
        """Whether the node in hand holds nothing better than the incumbent."""
        return self.bound <= self.record.value

    def tighten(self, bound: int) -> bool:
        """Note a bound on the node in hand. Returns whether it is settled."""
        self.bound = min(self.bound, bound)
        self.record.tighten(max(self.bound, self.rival_bound))
        return self.settled

    def node_record(self) -> Record[Solution]:
        """A record for the node in hand: its solutions go to the tree's, its bounds to the node."""
        return _NodeRecord(self)


class _NodeRecord(Record[Solution]):
    __slots__ = ("_tree",)

    def __init__(self, tree: BestFirstTree[Any, Solution]) -> None:
        super().__init__(tree.record.value, tree.bound)
        self._tree = tree

    def offer(self, value: int, witness: Callable[[], Solution]) -> None:
        self._tree.record.offer(value, witness)
        super().offer(value, witness)

    def tighten(self, bound: int) -> None:
        super().tighten(bound)
        self._tree.tighten(self.bound)

    def refresh(self) -> None:
        self._tree.record.refresh()
        self.value = max(self.value, self._tree.record.value)
        self.bound = max(self.bound, self.value)
