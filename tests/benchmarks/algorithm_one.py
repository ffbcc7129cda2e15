"""Algorithm 1 on networkx's max-flow, with three-child latents: the baseline of every run."""

from itertools import combinations

import networkx as nx

from lfhtc_solver.proof.definitions import half_trek_reachable


def max_flow(g, v, allowed, zs):
    targets = [*g.parents[v], *zs]
    left = [*allowed, *g.latent]
    arcs = [("s", (a, "left", "in")) for a in allowed]
    arcs += [((a, "left", "out"), (h, "left", "in")) for a in allowed for h in g.latent_parents[a]]
    arcs += [((w, "left", "out"), (w, "right", "in")) for w in left]
    arcs += [
        ((u, "right", "out"), (w, "right", "in"))
        for u, w in g.edges
        if u not in g.parents or w not in zs
    ]
    arcs += [((w, "right", "out"), "t") for w in targets]
    arcs += [((w, "left", "in"), (w, "left", "out")) for w in left]
    arcs += [((w, "right", "in"), (w, "right", "out")) for w in g.children]
    network = nx.DiGraph()
    network.add_nodes_from("st")
    network.add_edges_from(arcs, capacity=1)
    return nx.maximum_flow_value(network, "s", "t")


def has_triple(g, v, solved):
    large = [h for h in g.latent if len(g.children[h]) >= 3]
    for size in range(len(large) + 1):
        for hs in combinations(large, size):
            pool = {z for h in hs for z in g.children[h]} & solved - {v, *g.parents[v]}
            for zs in combinations(sorted(pool), size):
                team = {v, *zs}
                uncontrolled = {h for u in team for h in g.latent_parents[u]} - set(hs)
                barred = team.union(*(g.children[h] for h in uncontrolled))
                barred |= half_trek_reachable(g, team, hs) - solved
                allowed = [u for u in g.observed if u not in barred]
                if max_flow(g, v, allowed, zs) == len(g.parents[v]) + size:
                    return True
    return False


def solved_nodes(g):
    solved = {v for v in g.observed if not g.parents[v]}
    before = None
    while before != len(solved):
        before = len(solved)
        for v in g.observed:
            if v not in solved and has_triple(g, v, solved):
                solved.add(v)
    return solved
