"""Sums over the directed paths of a weighted graph, modulo a prime.

With B for the weights, the sums are the entries of the inverse of I - B. Vectors are sparse, so a
question about one corner of a large graph stays cheap.

>>> parents, children = {"a": "", "b": "a", "c": "ab"}, {"a": "bc", "b": "c", "c": ""}
>>> PathSums("abc", parents, children, lambda tail, head: 2, 101).down({"a": 1})
{'a': 1, 'b': 2, 'c': 6}
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from heapq import heapify, heappop, heappush
from typing import Generic, Protocol, TypeVar

from flint import nmod_mat

from ..support.errors import TooLarge

# Inverting I - B on a set of feedback loops is one native call that nothing can interrupt.
LARGEST_CYCLE = 1000

Node = TypeVar("Node", bound=Hashable)


class Adjacency(Protocol[Node]):
    """The neighbours of each node: a mapping, or a list if the nodes are numbers."""

    def __getitem__(self, node: Node, /) -> Collection[Node]: ...


class PathSums(Generic[Node]):
    """The sums over paths in one weighted graph.

    `blocks` holds the strongly connected components, parents first.

    `weight(tail, head)` must not change later. A node may be its own parent. Raises
    ZeroDivisionError if I - B is singular, and TooLarge for a block above LARGEST_CYCLE.
    """

    def __init__(
        self,
        blocks: Sequence[Sequence[Node]],
        parents: Adjacency[Node],
        children: Adjacency[Node],
        weight: Callable[[Node, Node], int],
        prime: int,
    ) -> None:
        if max(map(len, blocks), default=0) > LARGEST_CYCLE:
            raise TooLarge(f"more than {LARGEST_CYCLE:,} nodes lie on common cycles")
        self._blocks, self._parents, self._children = blocks, parents, children
        self._weight, self._prime = weight, prime
        self._rank = {node: i for i, block in enumerate(blocks) for node in block}
        self._inverse = {
            i: self._invert(block)
            for i, block in enumerate(blocks)
            if len(block) > 1 or block[0] in parents[block[0]]
        }
        # For each node met so far, its edges to other blocks.
        self._exits_up: dict[Node, list[tuple[Node, int, int]]] = {}
        self._exits_down: dict[Node, list[tuple[Node, int, int]]] = {}

    def up(self, start: Mapping[Node, int]) -> dict[Node, int]:
        """Sum, for each node, its paths into `start`, each scaled by the value there."""
        return self.spread(start, upwards=True)

    def down(self, start: Mapping[Node, int]) -> dict[Node, int]:
        """Sum, for each node, the paths to it from `start`, each scaled by the value there."""
        return self.spread(start, upwards=False)

    def spread(self, start: Mapping[Node, int], upwards: bool) -> dict[Node, int]:
        """Do the work of `up` or `down`, one block at a time."""
        exits = self._exits_up if upwards else self._exits_down
        # The heap gives its least entry first, so going up it holds the negated ranks.
        sign = -1 if upwards else 1
        values = defaultdict(int, start)
        seen = {self._rank[node] for node in start}
        heap = [sign * index for index in seen]
        heapify(heap)
        while heap:
            index = sign * heappop(heap)
            if index in self._inverse:
                values.update(self._around_cycles(index, values, upwards))
            for node in self._blocks[index]:
                value = values[node] = values[node] % self._prime
                if node not in exits:
                    exits[node] = self._edges_out_of_block(node, upwards)
                for other, later, weight in exits[node]:
                    values[other] += value * weight
                    if later not in seen:
                        seen.add(later)
                        heappush(heap, sign * later)
        return dict(values)

    def spread_all(self, start: Mapping[Node, nmod_mat], upwards: bool) -> dict[Node, nmod_mat]:
        """Do the work of `spread` for many vectors at once, given a row of them for each node."""
        values = dict(start)
        order = range(len(self._blocks))
        for index in reversed(order) if upwards else order:
            block = self._blocks[index]
            if index in self._inverse:
                inverse = self._inverse[index] if upwards else self._inverse[index].transpose()
                rows = inverse * nmod_mat([values[node].entries() for node in block], self._prime)
                for node, row in zip(block, rows.tolist(), strict=True):
                    values[node] = nmod_mat([row], self._prime)
            for node in block:
                for other, _, weight in self._edges_out_of_block(node, upwards):
                    values[other] = values[other] + values[node] * weight
        return values

    def _edges_out_of_block(self, node: Node, upwards: bool) -> list[tuple[Node, int, int]]:
        """List the edges that leave a node's block: the far node, its block, and the weight."""
        rank, weight, own = self._rank, self._weight, self._rank[node]
        if upwards:
            return [(p, rank[p], weight(p, node)) for p in self._parents[node] if rank[p] != own]
        return [(c, rank[c], weight(node, c)) for c in self._children[node] if rank[c] != own]

    def _invert(self, block: Sequence[Node]) -> nmod_mat:
        position = {node: i for i, node in enumerate(block)}
        matrix = nmod_mat(len(block), len(block), self._prime)
        for node, j in position.items():
            matrix[j, j] = 1
            for parent in self._parents[node]:
                if parent in position:
                    identity = 1 if parent == node else 0
                    matrix[position[parent], j] = identity - self._weight(parent, node)
        return matrix.inv()

    def _around_cycles(self, index: int, values: dict[Node, int], upwards: bool) -> dict[Node, int]:
        block, inverse = self._blocks[index], self._inverse[index]
        entries = [values[node] for node in block]
        if upwards:
            product = inverse * nmod_mat(len(block), 1, entries, self._prime)
        else:
            product = nmod_mat(1, len(block), entries, self._prime) * inverse
        return dict(zip(block, map(int, product.entries()), strict=True))
