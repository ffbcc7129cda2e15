"""The formulas in instances/, which `python -m tests.formulas` writes, and strategies."""

from itertools import combinations
from pathlib import Path

from hypothesis import strategies as st
from pysat.solvers import Minisat22

from lfhtc_solver.hardness.cnf import Cnf

from .families import random_3sat

FOLDER = Path(__file__).parent.parent / "instances"


def pigeonhole(holes):
    """Write clauses that seat one pigeon more than there are holes, and no two in a hole."""
    seats = [range(p * holes + 1, (p + 1) * holes + 1) for p in range(holes + 1)]
    apart = [[-a, -b] for hole in zip(*seats, strict=True) for a, b in combinations(hole, 2)]
    return [*map(list, seats), *apart]


def is_satisfiable(clauses):
    with Minisat22() as solver:
        for clause in clauses:
            solver.add_clause(clause)
        return solver.solve()


def first_3sat(variables, satisfiable, start=0):
    """Find the random formula with the lowest seed that has the given answer."""
    formulas = (random_3sat(seed, variables) for seed in range(start, start + 1000))
    return next(f for f in formulas if is_satisfiable(f) == satisfiable)


INSTANCES = {
    "appendix-b": (
        "The example of Appendix B in Barber, Drton, Sturma and Weihs (2022). Satisfiable.",
        [[1, -1], [1, 2], [-1, 2]],
    ),
    "satisfiable": ("Random 3-SAT at ratio 4.26. Satisfiable.", first_3sat(20, True)),
    "unsatisfiable": ("Random 3-SAT at ratio 4.26. Unsatisfiable.", first_3sat(20, False)),
    "pigeonhole": ("Four pigeons in three holes. Unsatisfiable.", pigeonhole(3)),
}


def instance_text(name):
    comment, clauses = INSTANCES[name]
    return "".join([f"c {comment}\n", *Cnf.of(clauses).dimacs_lines()])


@st.composite
def formulas(draw, most_variables=3, most_clauses=6):
    """Draw a formula, which may have unused variables.

    Its clauses may be empty, be tautologies or repeat a literal.
    """
    variables = draw(st.integers(1, most_variables))
    literal = st.integers(-variables, variables).filter(bool)
    clauses = draw(st.lists(st.lists(literal, min_size=1, max_size=3), max_size=most_clauses))
    if draw(st.integers(0, 9)) == 9:
        clauses.insert(draw(st.integers(0, len(clauses))), [])
    return Cnf.of(clauses, variables)


if __name__ == "__main__":
    for name in INSTANCES:
        (FOLDER / f"{name}.cnf").write_text(instance_text(name))
