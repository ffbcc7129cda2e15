"""Any linear model at a rational point, with dense matrices: an independent oracle."""

import random
from fractions import Fraction
from math import isqrt

from flint import fmpq, fmpq_mat

from lfhtc_solver.model.affine import CONSTANT
from lfhtc_solver.model.expressions import evaluate


def rational(x):
    return fmpq(Fraction(x).numerator, Fraction(x).denominator)


def identity(n):
    return fmpq_mat(n, n, [int(i == j) for i in range(n) for j in range(n)])


class ExactModel:
    def __init__(self, model, seed=0):
        source = random.Random(seed)
        self.model, self.entries = model, model.structure.entries
        self.parameters = model.structure.parameters
        at = {p: source.choice([-1, 1]) * source.randrange(2, 10**6) for p in self.parameters}
        self.rows = self.row_values(at | {CONSTANT: 1})
        names = [(row.block, name) for row in model.rows for name in (row.lhs, row.rhs) if name]
        self.index = {name: i for i, name in enumerate(dict.fromkeys(names))}
        self.observed = [v for v in self.index if v[1] not in model.latent]
        self.B, psi, alpha = self.matrices(self.rows)
        self.A = (identity(len(self.index)) - self.B).inv()
        self.S, self.M = self.A * psi * self.A.transpose(), self.A * alpha

    def row_values(self, at):
        return [rational(sum(c * at.get(p, 0) for p, c in e.items())) for e in self.entries]

    def matrices(self, values):
        n = len(self.index)
        B, psi, alpha = fmpq_mat(n, n), fmpq_mat(n, n), fmpq_mat(n, 1)
        for row, value in zip(self.model.rows, values, strict=True):
            i, j = (self.index[row.block, name] for name in (row.lhs, row.rhs or row.lhs))
            if row.op == "~~":
                psi[i, j] = psi[j, i] = value
            elif row.op == "~1":
                alpha[i, 0] = value
            else:
                B[(i, j) if row.op == "~" else (j, i)] = value
        return B, psi, alpha

    def mean(self, M, group, name):
        levels = self.model.levels
        blocks = range((group - 1) * levels + 1, group * levels + 1)
        return sum(M[self.index[b, name], 0] for b in blocks if (b, name) in self.index)

    def moments(self, S, M):
        pairs = [(a, b) for a in self.observed for b in self.observed if a <= b and a[0] == b[0]]
        groups = sorted({((b - 1) // self.model.levels + 1, name) for b, name in self.observed})
        return [S[self.index[a], self.index[b]] for a, b in pairs] + [
            self.mean(M, *key) for key in groups
        ]

    def jacobian(self):
        """For each parameter: the derivatives of the moments, of the rows, and of B."""
        for p in self.parameters:
            rows = self.row_values({p: 1})
            dB, dpsi, dalpha = self.matrices(rows)
            half = self.A * dB * self.S
            dS = half + half.transpose() + self.A * dpsi * self.A.transpose()
            yield self.moments(dS, self.A * (dB * self.M + dalpha)), rows, dB

    def cut(self, B, block, tail):
        """Remove the edges into a variable, as setting it does."""
        B = fmpq_mat(B)
        for j in range(len(self.index)):
            B[self.index[block, tail], j] = 0
        return B

    def when_set(self, block, tail):
        return (identity(len(self.index)) - self.cut(self.B, block, tail)).inv()

    def slope(self, dB, block, tail, head):
        """The derivative of the effect of setting `tail`."""
        A = self.when_set(block, tail)
        return (A * self.cut(dB, block, tail) * A)[self.index[block, head], self.index[block, tail]]

    def local_analysis(self, totals=()):
        """The Jacobian's rank, the rows that can move, and the total effects that can."""
        columns = list(self.jacobian())
        if not columns:
            return 0, set(), set()
        width = len(columns[0][0])
        echelon, rank = fmpq_mat(
            [[*m, *r, *(self.slope(dB, *total) for total in totals)] for m, r, dB in columns]
        ).rref()
        blind = [row[width:] for row in echelon.tolist()[:rank] if not any(row[:width])]
        moving = {k for row in blind for k, x in enumerate(row) if x}
        rows = len(self.rows)
        return (
            rank - len(blind),
            {k for k in moving if k < rows},
            {totals[k - rows] for k in moving if k >= rows},
        )

    def value(self, subject):
        def leaf(node):
            if node[0] == "row":
                return self.rows[node[1]]
            if node[0] in ("total", "setting"):
                A = self.A if node[0] == "total" else self.when_set(*node[1:3])
                return A[self.index[node[1], node[3]], self.index[node[1], node[2]]]
            n = len(self.index)
            hidden = [int(name in self.model.latent) for _, name in self.index]
            only = fmpq_mat(n, n, [hidden[i] * (i == j) for i in range(n) for j in range(n)])
            through = self.B * (identity(n) - only * self.B).inv()
            return through[self.index[1, node[2]], self.index[1, node[1]]]

        return evaluate(subject, leaf, rational)

    def recover(self, derivation):
        """Each claim's value from the moments. Of a root, only the sign is taken from the truth."""
        steps = []

        def leaf(node):
            match node:
                case ("step", k):
                    return steps[k]
                case ("cov", block, a, b):
                    return self.S[self.index[block, a], self.index[block, b]]
                case ("mean", group, name):
                    return self.mean(self.M, group, name)
                case ("root", row, k):
                    size = fmpq(isqrt(int(steps[k].p)), isqrt(int(steps[k].q)))
                    return size if self.rows[row] > 0 else -size
                case ("effect", _, _):
                    return self.value(node)

        for step in derivation.steps:
            steps.append(evaluate(step, leaf, rational))
        return {subject: steps[step] for subject, step in derivation.claims}
