"""The latent-subgraph criterion straight from its definition, and diagrams to try it on."""

import random
from functools import cache
from itertools import combinations, permutations, product

from flint import fmpq, fmpq_mat
from hypothesis import strategies as st

from lfhtc_solver.model.diagram import Diagram

from .exact import RationalPoint


def random_diagram(seed, size, latents, cyclic, links=0):
    """Latents have many children and few parents, so that many nodes need a cut."""
    r = random.Random(seed)
    observed, latent = [f"x{i}" for i in range(size)], [f"h{i}" for i in range(latents)]
    chance = {"xx": 1.2 / size, "xh": r.choice([0.3, 1]) / size, "hh": 0.5}
    chance["hx"] = r.choice([0.3, 0.5, 0.8])
    order = r.sample(observed, size)
    for h in latent:
        order.insert(r.randrange(len(order) // 2), h)
    pairs = permutations(order, 2) if cyclic else combinations(order, 2)
    edges = [
        (a, b) for a, b in pairs if r.random() < chance[a[0] + b[0]] * (0.7 if cyclic else 1.3)
    ]
    return Diagram(observed, latent, edges, [r.sample(order, 2) for _ in range(links)])


def diagrams(size=6, latents=3):
    return st.builds(
        random_diagram,
        st.integers(0, 2**32),
        st.sampled_from([3, size - 1, size, size, size]),
        st.sampled_from([1, 2, latents, latents]),
        st.booleans(),
        st.sampled_from([0, 0, 1, 2]),
    )


class SubgraphOracle:
    """A bidirected edge is a latent like any other here, so it may be in H1 and H2."""

    def __init__(self, graph):
        self.observed = graph.observed
        self.latent = [*graph.latent, *map(frozenset, graph.bidirected)]
        self.edges = [*graph.edges, *((frozenset(e), end) for e in graph.bidirected for end in e)]
        self.paths_into = cache(self._paths_into)
        self.treks = cache(self._treks)

    def _paths_into(self, node, latent_only):
        paths = [(node,)]
        for path in paths:
            tails = (a for a, b in self.edges if b == path[0] and a not in path)
            paths += [(a, *path) for a in tails if a in self.latent or not latent_only]
        return paths

    def parents(self, node):
        firsts = {path[0] for path in self.paths_into(node, True)}
        return sorted({a for a, b in self.edges if b in firsts and a in self.observed})

    def _treks(self, target, latent_only):
        lefts = [path for y in self.observed for path in self.paths_into(y, True)]
        pairs = product(lefts, self.paths_into(target, latent_only))
        return [(left, right) for left, right in pairs if left[0] == right[0]]

    def allowed(self, node, zs, h1, h2, solved):
        reached = {
            left[-1]
            for target in (node, *zs)
            for left, right in self.treks(target, True)
            if h1.isdisjoint(left) and h2.isdisjoint(right)
        }
        below = {y for y in self.observed for p in self.paths_into(y, False) if p[0] in reached}
        return frozenset(self.observed) - reached - (below - solved)

    def has_system(self, options):
        if not options:
            return True
        first, *others = sorted(options, key=len)
        for left, right in first:
            left, right = set(left), set(right)
            rest = [
                [t for t in o if left.isdisjoint(t[0]) and right.isdisjoint(t[1])] for o in others
            ]
            if self.has_system(rest):
                return True
        return False

    def smallest(self, node, solved):
        """The least |H1| + |H2| that solves the node, or None."""
        parents = self.parents(node)
        controls = sorted(solved - {node, *parents})
        for size in range((len(self.observed) - 1 - len(parents)) // 2 + 1):
            for zs in combinations(controls, size):
                options = [self.treks(p, False) for p in parents] + [
                    self.treks(z, True) for z in zs
                ]
                cuts = combinations(product(self.latent, (1, 2)), size)
                sides = ([{h for h, side in cut if side == i} for i in (1, 2)] for cut in cuts)
                for ys in {self.allowed(node, zs, h1, h2, solved) for h1, h2 in sides}:
                    usable = [[t for t in treks if t[0][-1] in ys] for treks in options]
                    if len(ys) >= len(options) and self.has_system(usable):
                        return size
        return None

    def accepts(self, step, solved):
        """The definition, for the step's own treks."""
        node, ys, zs, h1, h2, treks = step
        if not ({node, *ys, *zs} <= set(self.observed) and {*h1, *h2} <= set(self.latent)):
            return False
        if not all(left and right for left, right in treks):
            return False
        tops = [() if a[0] == b[0] else (frozenset((a[0], b[0])),) for a, b in treks]
        treks = [(top + a, top + b) for top, (a, b) in zip(tops, treks, strict=True)]
        lefts, rights = ([x for trek in treks for x in trek[i]] for i in (0, 1))
        return (
            len(zs) == len(set(h1)) + len(set(h2)) == len(h1 + h2)
            and set(zs) <= solved - {node}
            and set(ys) <= self.allowed(node, zs, set(h1), set(h2), solved)
            and sorted(left[-1] for left, _ in treks) == sorted(ys)
            and sorted(right[-1] for _, right in treks) == sorted([*zs, *self.parents(node)])
            and all(trek in self.treks(trek[1][-1], trek[1][-1] in zs) for trek in treks)
            and (len(lefts), len(rights)) == (len(set(lefts)), len(set(rights)))
        )


class RationalDiagramPoint(RationalPoint):
    """Σ from the whole graph's matrices, and the semi-direct effects as a Schur complement."""

    def __init__(self, graph, seed=0):
        r = random.Random(seed)
        number = {node: i for i, node in enumerate(graph.observed + graph.latent)}
        self.index = {node: number[node] for node in graph.observed}
        size, count = len(number), len(self.index)
        noise, mixing, pick = fmpq_mat(size, size), fmpq_mat(size, size), fmpq_mat(size, count)
        for i in range(size):
            noise[i, i], mixing[i, i] = r.randint(1, 10**9), 1
        for i in range(count):
            pick[i, i] = 1
        for tail, head in graph.edges:
            mixing[number[tail], number[head]] = fmpq(-r.randint(1, 10**9), 10**9 + 7)
        for a, b in graph.bidirected:
            noise[number[a], number[b]] = noise[number[b], number[a]] = r.randint(1, 10**7)
        total = mixing.inv() * pick
        self.sigma = total.transpose() * noise * total
        reduced = (pick.transpose() * total).inv()
        pairs = product(self.index, repeat=2)
        effects = {(a, b): int(a == b) - reduced[number[a], number[b]] for a, b in pairs}
        self.effect = {pair: value for pair, value in effects.items() if value}
