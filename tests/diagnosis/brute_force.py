"""What each set of conditions loses, from rational points and dense matrices of its own."""

from functools import cache
from itertools import combinations
from math import isqrt
from random import Random

from flint import fmpq, fmpq_mat

from lfhtc_solver.model.affine import CONSTANT
from lfhtc_solver.model.stored_names import stored_name
from tests.exact_model import ExactModel, rational


class NoRationalPoint(Exception):
    """A perfect correlation needs the root of a variance that is no square."""


class _AtRows(ExactModel):
    """The exact model at given values of its rows."""

    def __init__(self, model, rows):
        self._given = rows
        super().__init__(model)

    def row_values(self, at):
        return self._given if CONSTANT in at else super().row_values(at)


def subsets(conditions):
    for size in range(1, len(conditions) + 1):
        yield from map(frozenset, combinations(conditions, size))


class BruteForce:
    """A model of loadings, paths, covariances and means, with linear equalities only."""

    def __init__(self, model):
        self.model, self.parameters = model, model.structure.parameters
        source = Random(1)
        self.drawn = [fmpq(source.randrange(2, 10**5) ** 2) for _ in self.parameters]
        # Each row as its coefficients on the parameters, and last its constant.
        self.forms = [
            fmpq_mat([[rational(entry.get(p, 0)) for p in (*self.parameters, CONSTANT)]])
            for entry in model.structure.entries
        ]
        self.nothing = fmpq_mat(1, len(self.parameters) + 1)
        self.point, self.loses = cache(self._point), cache(self._loses)
        self.never_known = self._moving(self.point(frozenset()))

    def form(self, block, lhs, op, rhs):
        for row, form in zip(self.model.rows, self.forms, strict=True):
            names = [(lhs, rhs), (rhs, lhs)] if op == "~~" else [(lhs, rhs)]
            if (row.block, row.op) == (block, op) and (row.lhs, row.rhs) in names:
                return form
        return self.nothing

    def equations(self, condition, point):
        """List the forms that a condition sets to zero. Only a correlation needs the point."""
        kind, block, lhs, op, rhs, other_block = condition
        if kind == "zero":
            return [self.form(block, lhs, op, rhs)]
        if kind == "equal_groups":
            return [self.form(block, lhs, op, rhs) - self.form(other_block, lhs, op, rhs)]
        names = self.model.observed + self.model.latent
        if kind == "equal_loadings":
            loadings = [self.form(block, lhs, "=~", name) for name in names]
            first, *others = (form for form in loadings if form != self.nothing)
            return [form - first for form in others]
        of_f, of_g = ([self.form(block, v, "~~", name) for name in names] for v in (lhs, rhs))
        if any(row.block == block and row.edge == (lhs, rhs) for row in self.model.rows):
            return of_g
        if point is None:
            return []
        f, g = (_value(self.form(block, v, "~~", v), point) for v in (lhs, rhs))
        if not f or not g:
            return [self.form(block, v, "~~", v) for v in (lhs, rhs)]
        multiple = _root(g / f)
        return [b - a * multiple for a, b in zip(of_f, of_g, strict=True)]

    def holds(self, conditions, point):
        try:
            forms = [form for c in conditions for form in self.equations(c, point)]
        except NoRationalPoint:
            return False
        return not any(_value(form, point) for form in forms)

    def _solved(self, forms):
        values = [*self.drawn, fmpq(1)]
        if forms:
            echelon, rank = fmpq_mat([form.entries() for form in forms]).rref()
            for line in echelon.tolist()[:rank]:
                pivot = next(k for k, x in enumerate(line) if x)
                if pivot == len(self.drawn):
                    return None
                values[pivot] -= sum(x * value for x, value in zip(line, values, strict=True))
        return fmpq_mat(len(values), 1, values)

    def _point(self, conditions):
        """Return the parameters under some conditions, or None if they are undefined."""
        linear = [form for c in conditions for form in self.equations(c, None)]
        point = self._solved(linear)
        if point is not None:
            point = self._solved([form for c in conditions for form in self.equations(c, point)])
        if point is None:
            return None
        for kind, block, lhs, _, rhs, _ in conditions:
            # Without a path or a covariance, two factors cannot correlate perfectly.
            links = self.form(block, rhs, "~", lhs), self.form(block, lhs, "~~", rhs)
            if kind == "perfect_correlation" and not any(_value(link, point) for link in links):
                return None
        for row, form in zip(self.model.rows, self.forms, strict=True):
            is_variance = row.op == "~~" and row.lhs == row.rhs and form != self.nothing
            if is_variance and not _value(form, point) and form not in linear:
                return None
        return point

    def _moving(self, point):
        model = self.model
        exact = _AtRows(model, [_value(form, point) for form in self.forms])
        asked = {(1, *pair) for pair in model.questions}
        _, rows, totals = exact.local_analysis(sorted(asked))
        if model.diagram is None:
            return {stored_name(model, model.rows[k]) for k in rows}
        # No latent of these diagrams has a parent, so each effect is a row.
        edges = (model.rows[k].edge for k in rows if model.rows[k].op == "~")
        return {f"{tail} -> {head}" for tail, head in edges} | totals

    def _loses(self, conditions):
        """Return the names of what is lost, and a triple for each total effect."""
        point = self.point(conditions)
        try:
            return set() if point is None else self._moving(point) - self.never_known
        except ZeroDivisionError:
            return set()

    def minimal_sets(self, pool):
        found = []
        for chosen in subsets(pool):
            if not any(smaller <= chosen for smaller in found) and self.loses(chosen):
                found.append(chosen)
        return found


def _value(form, point):
    return (form * point)[0, 0]


def _root(square):
    root = fmpq(isqrt(abs(int(square.p))), isqrt(int(square.q)))
    if root * root != square:
        raise NoRationalPoint
    return root
