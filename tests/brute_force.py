"""The LF-HTC straight from Definitions 3.2 to 3.6: it lists every half-trek and every triple.

It reads only the lists of nodes and edges, and shares no code with the package.
"""

from itertools import combinations


class BruteForce:
    def __init__(self, graph):
        self.observed = list(graph.observed)
        self.latent = list(graph.latent)
        self.edges = set(graph.edges)
        for pair in graph.bidirected:
            self.latent.append(pair)
            self.edges |= {(pair, pair[0]), (pair, pair[1])}
        # Both are read very often.
        self._parents = {
            w: [u for u in self.observed if (u, w) in self.edges] for w in self.observed
        }
        self._latents = {w: {h for h in self.latent if (h, w) in self.edges} for w in self.observed}
        self.treks = {y: list(self._half_treks(y)) for y in self.observed}

    def parents(self, node):
        return self._parents[node]

    def latent_parents(self, nodes):
        return set().union(*[self._latents[node] for node in nodes])

    def children(self, node):
        return [w for w in self.observed if (node, w) in self.edges]

    def _paths(self, path):
        yield path
        for child in self.children(path[-1]):
            if child not in path:
                yield from self._paths((*path, child))

    def _half_treks(self, y):
        """Pairs (left side, right side)."""
        yield from (((y,), path) for path in self._paths((y,)))
        for h in self.latent_parents([y]):
            yield from (((y, h), path) for path in self._paths((h,)) if len(path) > 1)

    def htr(self, nodes, avoiding):
        return {
            right[-1]
            for u in nodes
            for _, right in self.treks[u]
            if right[-1] != u and right[0] not in avoiding
        }

    def _system(self, ys, targets, zs, hs, left=frozenset(), right=frozenset()):
        if not ys:
            return True
        for new_left, new_right in self.treks[ys[0]]:
            end = new_right[-1]
            if end not in targets or left & set(new_left) or right & set(new_right):
                continue
            if end in zs and not (len(new_right) == 2 and new_right[0] in hs):
                continue
            sides = left | set(new_left), right | set(new_right)
            if self._system(ys[1:], targets - {end}, zs, hs, *sides):
                return True
        return False

    def satisfies(self, v, ys, zs, hs, solved):
        parents = set(self.parents(v))
        return (
            v not in {*ys, *zs}
            and len(ys) == len(parents) + len(hs)
            and len(zs) == len(hs)
            and not parents & set(zs)
            and not set(ys) & set(zs)
            and set(zs) <= solved
            and self.latent_parents(ys) & self.latent_parents([*zs, v]) <= set(hs)
            and set(ys) & self.htr([*zs, v], hs) <= solved
            and self._system(tuple(ys), parents | set(zs), zs, hs)
        )

    def smallest(self, v, solved=None, max_latents=None, min_children=1):
        """The least |H| of any triple for v, or None."""
        others = [u for u in self.observed if u != v]
        solved = set(others if solved is None else solved)
        # The default of three children claims to lose nothing, so here every latent takes part.
        usable = [
            h for h in self.latent if min_children <= 3 or len(self.children(h)) >= min_children
        ]
        count = len(self.parents(v))
        for size in range((len(others) - count) // 2 + 1):
            if max_latents is not None and size > max_latents:
                break
            if any(self.has_triple(v, hs, solved) for hs in combinations(usable, size)):
                return size
        return None

    def has_triple(self, v, hs, solved):
        """Whether some triple has exactly this H."""
        others, count = [u for u in self.observed if u != v], len(self.parents(v))
        return any(
            self.satisfies(v, ys, zs, hs, solved)
            for zs in combinations([u for u in others if u in solved], len(hs))
            for ys in combinations([u for u in others if u not in zs], count + len(hs))
        )

    def solved(self, max_latents=None, min_children=1):
        solved = set()
        while True:
            more = {
                v
                for v in self.observed
                if v not in solved
                and self.smallest(v, solved, max_latents, min_children) is not None
            }
            if not more:
                return solved
            solved |= more
