"""Σ at a random rational point, with none of the package's arithmetic."""

import random

from flint import fmpq, fmpq_mat


class RationalPoint:
    def __init__(self, graph, seed=0):
        r = random.Random(seed)
        self.index = index = {node: i for i, node in enumerate(graph.observed)}
        size = len(index)
        self.effect = {edge: fmpq(r.randint(1, 10**9), 10**9 + 7) for edge in graph.effects}
        omega, mixing = fmpq_mat(size, size), fmpq_mat(size, size)
        for i in range(size):
            omega[i, i], mixing[i, i] = r.randint(1, 10**9), 1
        for (tail, head), value in self.effect.items():
            mixing[index[tail], index[head]] = -value
        for children in [*(graph.children[h] for h in graph.latent), *graph.bidirected]:
            loadings = fmpq_mat(1, size)
            for child in children:
                loadings[0, index[child]] = r.randint(1, 10**9)
            omega += loadings.transpose() * loadings
        self.sigma = mixing.inv().transpose() * omega * mixing.inv()

    def recover(self, systems):
        """The effects that the systems give, one after another, from Σ alone."""
        found = {}

        def weights(terms):
            matrix = fmpq_mat(len(terms), len(self.index))
            for i, (node, minus) in enumerate(terms):
                matrix[i, self.index[node]] = 1
                for parent in minus:
                    matrix[i, self.index[parent]] -= found[parent, node]
            return matrix

        for system in systems:
            left = weights(system.rows) * self.sigma
            square = left * weights(system.columns).transpose()
            solution = square.solve(left * weights([system.target]).transpose())
            found |= {(p, system.node): solution[i, 0] for i, p in enumerate(system.parents)}
        return found
