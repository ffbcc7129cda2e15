"""Seeded graphs and formulas for tests and benchmarks."""

import random

from lfhtc_solver import LatentFactorGraph

# name: (observed nodes, latent nodes, mean observed parents, children per latent)
FAMILIES = {
    "medium": (25, 6, 1.5, (4, 12)),
    "dense": (40, 8, 1.5, (25, 40)),
    "pigeonhole": (30, 12, 1.5, (20, 30)),
    "wide": (60, 20, 3, (20, 50)),
    "large": (100, 20, 4, (40, 100)),
    "sparse": (300, 60, 2, (4, 30)),
}
# Near the threshold between yes and no, where a refutation takes real search.
THRESHOLD = {
    "threshold-20": (60, 20, 1, (15, 40)),
    "threshold-30": (60, 30, 1, (8, 24)),
    "threshold-40": (60, 40, 1, (6, 18)),
}


def random_graph(seed, d, latents, parents, children, cyclic=False):
    """d observed nodes with `parents` parents on average; `children` is a range for each latent."""
    r = random.Random(seed)
    observed, latent = [f"x{i}" for i in range(d)], [f"h{i}" for i in range(latents)]
    pairs = set()
    while len(pairs) < min(round(parents * d), d * (d - 1) // 2):
        a, b = r.sample(range(d), 2)
        pairs.add((a, b) if cyclic else (min(a, b), max(a, b)))
    edges = [(observed[a], observed[b]) for a, b in sorted(pairs)]
    edges += [(h, v) for h in latent for v in r.sample(observed, min(d, r.randint(*children)))]
    r.shuffle(observed)
    return LatentFactorGraph(observed, latent, edges)


def with_bows(graph, every):
    """A bidirected edge beside one effect in `every`, which leaves some nodes without a triple."""
    return LatentFactorGraph(graph.observed, graph.latent, graph.edges, graph.effects[::every])


def crowded_query(seed, d, latents):
    """A graph in which the latents compete for few nodes, a node of it, and the solved nodes."""
    r = random.Random(f"crowded {seed}")
    children = r.choice([(3, d // 2 + 1), (d // 2, d - 1), (3, d)])
    g = random_graph(seed, d, latents, r.choice([0.4, 0.7, 1, 1.5]), children, r.random() < 0.2)
    g = with_bows(g, 5) if r.random() < 0.2 else g
    heads = [node for node in g.observed if g.parents[node]]
    node = max(r.sample(heads, min(2, len(heads))), key=lambda v: len(g.latent_parents[v]))
    share = r.choice([0, 0.5, 1])
    unsolved = {node, *(other for other in heads if r.random() < share)}
    return g, node, {other for other in g.observed if other not in unsolved}


def family_graph(name, seed):
    return random_graph(seed, *(FAMILIES | THRESHOLD)[name])


def random_3sat(seed, n, ratio=4.26):
    r = random.Random(seed)
    return [
        [x * r.choice((1, -1)) for x in r.sample(range(1, n + 1), 3)]
        for _ in range(round(n * ratio))
    ]


def shuffled(graph, seed):
    """The graph with new names and every list in a new order, and the map from old to new names."""
    r = random.Random(seed)

    def mixed(items):
        return r.sample(items, len(items))

    new = {old: f"n{i}" for i, old in enumerate(mixed(graph.observed + graph.latent))}
    nodes = ([new[name] for name in mixed(part)] for part in (graph.observed, graph.latent))
    links = ([(new[a], new[b]) for a, b in mixed(part)] for part in (graph.edges, graph.bidirected))
    return LatentFactorGraph(*nodes, *links), new


def chain(size):
    """Copies of Figure 3 (a), each feeding the next. Three nodes in five need a latent in H."""
    observed, latent, edges = [], [], []
    for i in range(size // 5):
        a, b, c, d, e = block = [f"x{i}_{j}" for j in range(5)]
        edges += [(b, c), (c, d), (d, e), (c, e), *((f"h{i}", node) for node in block)]
        edges += [(observed[-1], a)] if observed else []
        observed += block
        latent.append(f"h{i}")
    return LatentFactorGraph(observed, latent, edges)
