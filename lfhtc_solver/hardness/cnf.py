"""Boolean formulas in conjunctive normal form.

As in DIMACS, variables are numbered from 1 and a negative number is a negation.

>>> f = Cnf.of([[1, -2], [2]])
>>> f.variables, f.first_false_clause([1, 2]), f.first_false_clause([-1, 2])
(2, None, 0)
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral
from typing import Any, NamedTuple

from ..support.errors import OptionError, require_count

Clause = tuple[int, ...]
Assignment = Iterable[int] | Mapping[int, bool]


class Cnf(NamedTuple):
    """Clauses over the variables 1 to `variables`, some of which may be unused."""

    variables: int
    clauses: tuple[Clause, ...]

    @classmethod
    def of(cls, source: Any, variables: int | None = None) -> Cnf:
        """Check and convert a Cnf, a CNF of PySAT, or lists of literals."""
        if getattr(source, "atmosts", None) or hasattr(source, "soft"):
            raise OptionError("only plain clauses are supported: no weights or cardinalities")
        rows = _listed(getattr(source, "clauses", source), "the formula", "clauses")
        clauses = tuple(_literals(row, f"clause {k}") for k, row in enumerate(rows, 1))
        highest = max((abs(literal) for clause in clauses for literal in clause), default=0)
        if variables is None:
            # A Cnf states the number as `variables`, PySAT as `nv`, and plain lists not at all.
            at_least = max(getattr(source, "nv", 0), highest)
            variables = getattr(source, "variables", at_least)
        require_count("variables", variables, highest)
        return cls(int(variables), clauses)

    def true_literals(self, assignment: Assignment) -> set[int]:
        """Return the literals of an assignment, which may be partial but must be consistent."""
        if isinstance(assignment, Mapping):
            keys = _literals(assignment, "the assignment")
            assignment = [key if assignment[key] else -key for key in keys]
        listed = _literals(assignment, "the assignment")
        true = set(listed)
        for literal in listed:
            if abs(literal) > self.variables:
                raise OptionError(
                    f"the assignment has the literal {literal}, "
                    f"but the last variable is {self.variables}"
                )
            if -literal in true:
                raise OptionError(f"the assignment has both {literal} and {-literal}")
        return true

    def first_false_clause(self, assignment: Assignment) -> int | None:
        """Return the index of the first clause without a true literal, or None."""
        true = self.true_literals(assignment)
        return next((k for k, clause in enumerate(self.clauses) if true.isdisjoint(clause)), None)

    def dimacs_lines(self) -> Iterator[str]:
        """Yield the header and the clauses, each with its line feed."""
        yield f"p cnf {self.variables} {len(self.clauses)}\n"
        for clause in self.clauses:
            yield " ".join([*map(str, clause), "0\n"])


def _listed(values: Any, where: str, items: str) -> list[Any]:
    """Return the values as a list, or raise that `where` must be a list of `items`."""
    if isinstance(values, (str, bytes)) or not isinstance(values, Iterable):
        hint = ": read_dimacs reads a file" if items == "clauses" else ""
        raise OptionError(f"{where} must be a list of {items}, not {values!r:.60}{hint}")
    return list(values)


def _literals(values: Any, where: str) -> Clause:
    """Check that the values are literals, and return them as plain integers."""
    literals = _listed(values, where, "literals")
    for value in literals:
        whole = isinstance(value, (int, Integral)) and not isinstance(value, bool)
        if not whole or not value:
            raise OptionError(f"{where} holds {value!r}: literals are whole numbers other than 0")
    return tuple(map(int, literals))
