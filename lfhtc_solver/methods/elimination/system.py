"""A system of equations of degree at most two, solved as far as linear algebra goes.

1. An equation that is linear in its one unknown solves it.
2. Each product of two unknowns is treated as one more unknown, and is eliminated first.
3. The linear relations that step 2 leaves are substituted (ElimLin, to cryptanalysts).
4. Where an unknown divides a combination of equations, it is cancelled.

Where there is a choice, the best divisor is taken: a constant, and else a safe one (`divisors.py`).

Steps 1 to 3 keep every solution. Step 4 keeps the generic ones, at which no unknown is zero.

Unknowns are numbers. An equation is a polynomial that must be zero. An eliminated unknown has a
*form*: the linear polynomial that gives it in terms of the *open* ones, which are not eliminated.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from heapq import heapify, heappop, heappush
from itertools import count

from ...model.affine import CONSTANT
from .budget import Budget
from .trace import NUMBER, Traced

# Two unknowns, the larger first. CONSTANT fills the places that a lower degree leaves, so the
# second entry is CONSTANT unless the monomial is a product.
Monomial = tuple[int, int]
Polynomial = dict[Monomial, Traced]
UNIT = CONSTANT, CONSTANT

# This tells whether a monomial holds an unknown. Hot loops call it, so it is no Python function.
_holds_unknown = UNIT.__ne__


class QuadraticSystem:
    """The equations that are left, and what the others have given.

    `forms` has the form of each eliminated unknown, and `known` the value of those whose form is a
    constant. An unknown of a lower `rank` is eliminated first. While `vanished` is a list, it
    gathers every coefficient that cancels.
    """

    def __init__(
        self,
        one: Traced,
        rank: Callable[[int], int],
        budget: Budget,
        unknowns: int,
        is_safe: Callable[[Traced], bool] = lambda _: True,
    ) -> None:
        self.one, self.rank, self.budget, self._is_safe = one, rank, budget, is_safe
        # This returns a number that no unknown has yet. Forks share the numbering.
        self.new_unknown = count(unknowns).__next__
        self.equations: dict[int, Polynomial] = {}
        self.forms: dict[int, Polynomial] = {}
        self.known: dict[int, Traced] = {}
        self.vanished: list[Traced] | None = None
        # By unknown: the keys of the equations that may hold it, and ~u if the form of u may.
        self._holders: dict[int, list[int]] = defaultdict(list)
        # The keys of the equations that are so short that step 1 may apply.
        self._ready: deque[int] = deque()
        # Those at which it would take a divisor, and those whose divisor has proved unsafe.
        self._dividing: deque[int] = deque()
        self._unsafe: deque[int] = deque()
        self._is_patient = False
        self._last_key = 0

    def fork(self) -> QuadraticSystem:
        """Return a copy that can go on by itself. It draws on the same budget."""
        other = copy(self)
        other.equations = {key: dict(equation) for key, equation in self.equations.items()}
        other.forms = {u: form if u in self.known else dict(form) for u, form in self.forms.items()}
        other.known = dict(self.known)
        other._ready, other._dividing = deque(self._ready), deque(self._dividing)
        other._unsafe = deque(self._unsafe)
        other._holders = defaultdict(list, {u: list(keys) for u, keys in self._holders.items()})
        self.budget.spend(sum(map(len, self.equations.values())) // 4)
        return other

    def form(self, unknown: int) -> Polynomial:
        """Return an unknown in terms of the open ones: its form, or itself if it is open."""
        found = self.forms.get(unknown)
        return {(unknown, CONSTANT): self.one} if found is None else found

    def add_product(self, total: Polynomial, left: Polynomial, right: Polynomial) -> None:
        """Add the product of two linear polynomials to `total`."""
        for (u, _), a in left.items():
            for (v, _), b in right.items():
                self._add_term(total, (u, v) if u > v else (v, u), a * b)

    def _add_term(self, total: Polynomial, monomial: Monomial, term: Traced) -> None:
        """Add a term to `total`. A coefficient that cancels leaves the polynomial."""
        old = total.get(monomial)
        if old is not None:
            term = old + term
            if not term.value:
                del total[monomial]
                if self.vanished is not None:
                    self.vanished.append(term)
                return
        total[monomial] = term

    def require(self, equation: Polynomial) -> None:
        """Set a polynomial in the open unknowns to zero, and draw what follows by step 1."""
        self.require_all([equation])

    def require_all(self, equations: Iterable[Polynomial]) -> None:
        """Set several polynomials to zero, and only then draw what follows by step 1."""
        for equation in equations:
            if equation:
                self._last_key += 1
                key = self._last_key
                self.equations[key] = equation
                self._index(key, equation)
                if len(equation) <= 2:
                    self._ready.append(key)
            self.budget.spend(len(equation) + 1)
        if self._ready:
            self._propagate()

    def assume(self, unknown: int, value: Traced) -> None:
        """Give an unknown a value."""
        self.equate(self.form(unknown), value)

    def equate(self, form: Polynomial, value: Traced) -> None:
        """Give a polynomial in the open unknowns a value."""
        equation = dict(form)
        if value.value:
            self._add_term(equation, UNIT, -value)
        self.require(equation)

    def _index(self, key: int, polynomial: Polynomial) -> None:
        """Record that the equation or form with this key holds the unknowns of a polynomial."""
        holders = self._holders
        for u, v in polynomial:
            if u != CONSTANT:
                holders[u].append(key)
                if v != CONSTANT:
                    holders[v].append(key)

    def _propagate(self) -> None:
        """Take step 1 for as long as it applies, and drop the equations with no unknown left."""
        while queue := self._ready or self._dividing or self._unsafe:
            if queue is self._unsafe and self._is_patient:
                return
            key = queue.popleft()
            equation = self.equations.get(key)
            if equation is None:
                continue
            terms_with_unknowns = len(equation) - 1 if UNIT in equation else len(equation)
            if terms_with_unknowns == 0:
                del self.equations[key]
            elif terms_with_unknowns == 1:
                monomial = max(equation)
                unknown, other_factor = monomial
                if other_factor != CONSTANT:
                    continue
                divisor = equation[monomial]
                if queue is self._ready and divisor.op is not NUMBER:
                    self._dividing.append(key)
                elif queue is self._dividing and self._may_wait(divisor):
                    self._unsafe.append(key)
                else:
                    del self.equations[key]
                    self._eliminate(unknown, _solved_for(equation, monomial))

    def _may_wait(self, divisor: Traced) -> bool:
        """Tell whether a divisor is unsafe, while other equations may yet do better."""
        return (self._is_patient or len(self._dividing) > 0) and not self._is_safe(divisor)

    @contextmanager
    def patience(self) -> Iterator[None]:
        """Keep step 1 from any unsafe divisor until this block has added its equations."""
        self._is_patient = True
        try:
            yield
        finally:
            self._is_patient = False
        self._propagate()

    def _eliminate(self, unknown: int, form: Polynomial) -> None:
        """Give an unknown its form, and substitute that in every equation and form."""
        self.forms[unknown] = form
        self._index(~unknown, form)
        self._note_if_known(unknown)
        brings_unknowns = unknown not in self.known
        work = 0
        for key in dict.fromkeys(self._holders.pop(unknown, ())):
            target = self.forms[~key] if key < 0 else self.equations.get(key)
            if target is None:
                continue
            work += self._substitute(target, unknown, form)
            if brings_unknowns:
                self._index(key, form)
            if key < 0:
                self._note_if_known(~key)
            elif len(target) <= 2:
                self._ready.append(key)
        # Only now is the system whole again, so that a later rung can go on with it.
        self.budget.spend(work)

    def _note_if_known(self, unknown: int) -> None:
        """Enter an eliminated unknown in `known`, if its form is a constant."""
        form = self.forms[unknown]
        if not form:
            self.known[unknown] = self.one - self.one
        elif len(form) == 1 and UNIT in form:
            self.known[unknown] = form[UNIT]

    def _substitute(self, target: Polynomial, unknown: int, form: Polynomial) -> int:
        """Replace an unknown by its form in `target`. Return the work that this took."""
        monomials = [monomial for monomial in target if unknown in monomial]
        removed = [(monomial, target.pop(monomial)) for monomial in monomials]
        for (u, v), coefficient in removed:
            # The cofactor is the rest of the term. In a square, that is the form once more.
            if u == v:
                cofactor = {monomial: c * coefficient for monomial, c in form.items()}
            else:
                cofactor = {(v if u == unknown else u, CONSTANT): coefficient}
            self.add_product(target, cofactor, form)
        return len(removed) * len(form) + 1 + len(target) // 8

    def advance(self, thorough: bool, cancel: bool = True) -> bool:
        """Take one round of step 2, and return whether anything changed.

        If step 2 solves no unknown, a `thorough` round takes step 3. If there is no linear relation
        for that, it first takes step 4, provided that it may `cancel`.
        """
        rows = {key: dict(equation) for key, equation in self.equations.items()}
        quadratic = [row for _, row in self._triangulate(rows, _is_product)]
        relations = self._relations(rows)
        if not relations and thorough and cancel:
            factored = self._cancelled([*self.equations.values(), *quadratic])
            relations = self._relations(dict(enumerate(factored)))
        chosen = {u: form for u, form in relations.items() if form.keys() <= {UNIT}}
        if thorough and not chosen:
            chosen = relations
        for unknown, form in chosen.items():
            self._eliminate(unknown, form)
        self._propagate()
        return bool(chosen)

    def projected(self, kept: set[int]) -> list[Polynomial]:
        """List independent equations, rid of the unknowns that are in no product and not `kept`."""
        rows = {key: dict(equation) for key, equation in self.equations.items()}
        while True:
            held = kept.union(*(m for row in rows.values() for m in row if m[1] != CONSTANT))
            spare = {m for row in rows.values() for m in row if m[0] not in held} - {UNIT}
            if not self._triangulate(rows, spare.__contains__):
                return [row for _, row in self._triangulate(rows, _holds_unknown)]

    def _triangulate(
        self, rows: dict[int, Polynomial], wanted: Callable[[Monomial], bool]
    ) -> list[tuple[Monomial, Polynomial]]:
        """Clear the wanted monomials from `rows` by Gaussian elimination.

        Lower ranks go first, and among them the rarest monomials. The pivot rows leave `rows`, and
        are returned with their monomials.
        """
        # By monomial: the keys of the rows that hold it, as an ordered set.
        holders: dict[Monomial, dict[int, None]] = defaultdict(dict)
        for key, row in rows.items():
            self.budget.spend(len(row) // 2)
            for monomial in filter(wanted, row):
                holders[monomial][key] = None
        heap = [(self._rank(m), len(keys), m) for m, keys in holders.items()]
        heapify(heap)
        pivots = []
        while heap:
            _, size, monomial = heappop(heap)
            keys = holders.get(monomial)
            # A monomial is pushed anew whenever its holders change, so an entry may be stale.
            if not keys or len(keys) != size:
                continue
            chosen = self._pivot_row(rows, keys, monomial)
            pivot = rows.pop(chosen)
            pivots.append((monomial, pivot))
            del holders[monomial], keys[chosen]
            if keys:
                form = _solved_for(pivot, monomial)
                for key in keys:
                    self._add_multiple(rows[key], rows[key].pop(monomial), form)
            # The pivot's other monomials have entered the changed rows, or have cancelled there.
            for other in filter(holders.__contains__, pivot):
                other_keys = holders[other]
                del other_keys[chosen]
                for key in keys:
                    if other in rows[key]:
                        other_keys[key] = None
                    else:
                        other_keys.pop(key, None)
                heappush(heap, (self._rank(other), len(other_keys), other))
        return pivots

    def _pivot_row(
        self, rows: dict[int, Polynomial], keys: Iterable[int], monomial: Monomial
    ) -> int:
        """Choose the shortest of some rows, and among those one with a safe coefficient."""
        shortest = min(keys, key=lambda key: len(rows[key]))
        alike = [key for key in keys if len(rows[key]) == len(rows[shortest])]
        if len(alike) == 1:
            return shortest
        return next((key for key in alike if self._is_safe(rows[key][monomial])), shortest)

    def _rank(self, monomial: Monomial) -> int:
        """Return the rank of a monomial's unknown. A product has the lowest, 0."""
        return self.rank(monomial[0]) if monomial[1] == CONSTANT else 0

    def _add_multiple(self, total: Polynomial, factor: Traced, polynomial: Polynomial) -> None:
        """Add `factor` times a polynomial to `total`."""
        self.budget.spend(len(polynomial) + 1)
        for monomial, coefficient in polynomial.items():
            self._add_term(total, monomial, factor * coefficient)

    def _relations(self, rows: dict[int, Polynomial]) -> dict[int, Polynomial]:
        """Solve linear equations for some of their unknowns, each in terms of the rest."""
        forms: dict[int, Polynomial] = {}
        for monomial, pivot in reversed(self._triangulate(rows, _holds_unknown)):
            form = _solved_for(pivot, monomial)
            for later in [m for m in form if m[0] in forms]:
                self._add_multiple(form, form.pop(later), forms[later[0]])
            forms[monomial[0]] = form
        return forms

    def _cancelled(self, equations: Iterable[Polynomial]) -> Iterator[Polynomial]:
        """Yield the linear equations of step 4.

        With L and M linear, x L = 0 gives L = 0, and x L + c = 0 and x M + d = 0 give d L = c M.
        """
        # For an unknown x, the L and c of the first equation x L + c = 0.
        first: dict[int, tuple[Polynomial, Traced]] = {}
        for equation in equations:
            self.budget.spend(1 + len(equation) // 8)
            terms = [monomial for monomial in equation if monomial != UNIT]
            if not terms:
                continue
            common_factors = set(terms[0]).intersection(*terms) - {CONSTANT}
            for x in sorted(common_factors):
                cofactor = {(v if u == x else u, CONSTANT): equation[u, v] for u, v in terms}
                if UNIT not in equation:
                    yield cofactor
                elif x in first:
                    first_cofactor, first_constant = first[x]
                    self._add_multiple(cofactor, -equation[UNIT] / first_constant, first_cofactor)
                    yield cofactor
                else:
                    first[x] = cofactor, equation[UNIT]


def _is_product(monomial: Monomial) -> bool:
    return monomial[1] != CONSTANT


def _solved_for(equation: Polynomial, monomial: Monomial) -> Polynomial:
    """Return what an equation says that one of its monomials equals."""
    divisor = -equation[monomial]
    return {m: coefficient / divisor for m, coefficient in equation.items() if m != monomial}
