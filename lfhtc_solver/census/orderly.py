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

_BACKWARD, _FORWARD = 1, 2


def dags(colours: Colours, max_edges: int, prefix: Code = ()) -> Iterator[Code]:
    """The canonical codes that start with `prefix`, in increasing order."""
    if len(prefix) == len(colours):
        yield prefix
        return
    for row in _next_rows(prefix, colours, max_edges):
        code = (*prefix, row)
        if _is_canonical(code, colours):
            yield from dags(colours, max_edges, code)


def arrows(code: Code) -> Iterator[tuple[int, int]]:
    """The edges of a code, as (tail, head)."""
    for k, row in enumerate(code):
        while row:
            place = (row.bit_length() - 1) // 2
            i = k - 1 - place
            yield (i, k) if row >> 2 * place == _FORWARD else (k, i)
            row &= (1 << 2 * place) - 1


def _next_rows(code: Code, colours: Colours, max_edges: int) -> list[int]:
    """The ways to join one more node without a cycle, less some that cannot be canonical."""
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
            if spare and not above >> i & 1:
                longer.append((4 * digits + _BACKWARD, spare - 1, above, children | 1 << i))
            if spare and not ancestors[i] & children:
                longer.append((4 * digits + _FORWARD, spare - 1, above | ancestors[i], children))
        partial = longer
    return [entry[0] for entry in partial]


def _ancestors(size: int, edges: list[tuple[int, int]]) -> list[int]:
    """For each node, the bitset of itself and its ancestors."""
    sets = [1 << node for node in range(size)]
    for tail, head in edges:
        sets = [found | sets[tail] if found >> head & 1 else found for found in sets]
    return sets


def _is_canonical(code: Code, colours: Colours) -> bool:
    links = [[0] * len(code) for _ in code]
    for tail, head in arrows(code):
        links[tail][head], links[head][tail] = _FORWARD, _BACKWARD

    def beaten(place: int, waiting: list[tuple[int, int]]) -> bool:
        """Can the waiting nodes, each with its digits so far, fill the rest with a larger code?"""
        ties, row, colour = [], code[place], colours[place]
        for node, digits in waiting:
            if digits >= row and colours[node] == colour:
                if digits > row:
                    return True
                ties.append(node)
        # Nodes with the same neighbours are interchangeable, so one of them stands for all.
        tried = []
        for node in ties if len(waiting) > 1 else ():
            if (link := links[node]) not in tried:
                tried.append(link)
                if beaten(place + 1, [(u, 4 * d + link[u]) for u, d in waiting if u != node]):
                    return True
        return False

    return not beaten(0, [(node, 0) for node in range(len(code))])
