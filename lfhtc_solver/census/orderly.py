"""Read's orderly generation of DAGs on coloured nodes, one for each isomorphism class.

The code of a DAG has one number for each node k, whose k base-4 digits say how the earlier nodes
are joined to it. A code is canonical if no colour-preserving permutation makes it larger. Every
prefix of a canonical code is canonical, so adding a node at a time and dropping the other codes
meets each class exactly once, and nothing needs to be remembered.

The order of the codes follows from this definition alone, where that of a canonical-labelling
library may change with its version. Checkpoints count positions in this order: keep it.

>>> [list(arrows(code)) for code in dags((0, 0, 0), max_edges=2)]
[[], [(0, 1)], [(0, 1), (2, 1)], [(0, 1), (2, 0)], [(0, 1), (0, 2)]]
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

Code = tuple[int, ...]
Colours = Sequence[int]

# The digit for an earlier node: 0 for no edge, or an edge back to it, or one forward from it.
_BACKWARD, _FORWARD = 1, 2


def dags(colours: Colours, max_edges: int, prefix: Code = ()) -> Iterator[Code]:
    """Yield the canonical codes that start with `prefix`, in increasing order."""
    if len(prefix) == len(colours):
        yield prefix
        return
    for row in _next_rows(prefix, colours, max_edges):
        code = (*prefix, row)
        if _is_canonical(code, colours):
            yield from dags(colours, max_edges, code)


def arrows(code: Code) -> Iterator[tuple[int, int]]:
    """Yield the edges of a code, as (tail, head)."""
    for node, row in enumerate(code):
        while row:
            # A digit takes two bits, and the last digit is that of the node just before.
            place = (row.bit_length() - 1) // 2
            earlier = node - 1 - place
            leading_digit = row >> 2 * place
            yield (earlier, node) if leading_digit == _FORWARD else (node, earlier)
            row -= leading_digit << 2 * place


def _next_rows(code: Code, colours: Colours, max_edges: int) -> list[int]:
    """List the ways to join one more node without a cycle, less some that are not canonical."""
    edges = list(arrows(code))
    ancestors = _ancestors(len(code), edges)
    # Each entry: the digits so far, the edges to spare, and the new node's ancestors and children.
    partial = [(0, max_edges - len(edges), 0, 0)]
    for i, row in enumerate(code):
        longer = []
        rival = colours[i] == colours[len(code)]
        for digits, spare, above, children in partial:
            if rival and digits > row:
                continue  # The new node would give a larger code in the place of node i.
            longer.append((4 * digits, spare, above, children))
            # An edge to node i closes a cycle if i is among the new node's ancestors.
            if spare and not above >> i & 1:
                longer.append((4 * digits + _BACKWARD, spare - 1, above, children | 1 << i))
            # An edge from node i closes one if the new node has a child among the ancestors of i.
            if spare and not ancestors[i] & children:
                longer.append((4 * digits + _FORWARD, spare - 1, above | ancestors[i], children))
        partial = longer
    return [digits for digits, _, _, _ in partial]


def _ancestors(size: int, edges: list[tuple[int, int]]) -> list[int]:
    """Return for each node the bitset of itself and its ancestors."""
    sets = [1 << node for node in range(size)]
    for tail, head in edges:
        # Every node that has the head in its set gains the set of the tail.
        sets = [found | sets[tail] if found >> head & 1 else found for found in sets]
    return sets


def _is_canonical(code: Code, colours: Colours) -> bool:
    """Tell whether no colour-preserving permutation of the nodes gives a larger code."""
    links = [[0] * len(code) for _ in code]
    for tail, head in arrows(code):
        links[tail][head], links[head][tail] = _FORWARD, _BACKWARD

    def beaten(place: int, waiting: list[tuple[int, int]]) -> bool:
        """Tell whether the waiting nodes can fill the places from `place` on with a larger code.

        Each comes with its digits so far, which say how the nodes already placed are joined to it.
        """
        row, colour = code[place], colours[place]
        ties = []
        for node, digits in waiting:
            if digits >= row and colours[node] == colour:
                if digits > row:
                    return True
                ties.append(node)
        if len(waiting) == 1:
            return False
        # Nodes with the same neighbours are interchangeable, so one of them stands for all.
        tried = []
        for node in ties:
            link = links[node]
            if link not in tried:
                tried.append(link)
                rest = [
                    (other, 4 * digits + link[other]) for other, digits in waiting if other != node
                ]
                if beaten(place + 1, rest):
                    return True
        return False

    return not beaten(0, [(node, 0) for node in range(len(code))])
