"""DIMACS files and solvers' output."""

import gzip
import lzma
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lfhtc_solver as lf
from lfhtc_solver.io.cnf import dimacs
from lfhtc_solver.io.cnf.dimacs import is_dimacs, parse_dimacs
from lfhtc_solver.io.cnf.solutions import parse_solution

from ..effort import more
from ..formulas import formulas

SATLIB = "c small\nc\nc   width = 3 \nc\np cnf 4  3 \n 1 -2 3 0\n-1 2 4 0\n-3 -4 2 0\n%\n0\n\n"
SATLIB_READING = 4, ((1, -2, 3), (-1, 2, 4), (-3, -4, 2))


@pytest.mark.parametrize(
    "data",
    [
        SATLIB.encode(),
        SATLIB.replace("\n", "\r\n").encode("utf-8-sig"),
        SATLIB.replace(" ", "\t").encode("utf-16"),
        SATLIB.replace("small", "Müller…").encode("cp1252"),
        gzip.compress(SATLIB.encode()),
        lzma.compress(SATLIB.encode()),
    ],
    ids=["plain", "windows", "utf-16", "code-page", "gzip", "xz"],
)
def test_a_satlib_file(tmp_path, data):
    (tmp_path / "f").write_bytes(data)
    assert lf.read_dimacs(tmp_path / "f") == SATLIB_READING


@pytest.mark.parametrize(
    ("text", "variables", "clauses"),
    [
        ("p cnf 0 0", 0, ()),
        ("p cnf 9 2\n1 0\n0\n", 9, ((1,), ())),
        ("p cnf 2 1\n1\n  c 2 0\n\n-1\n1 0", 2, ((1, -1, 1),)),
        ("p cnf 2 2\n1 0 c first 2 0\n+2 0\nc end", 2, ((1,), (2,))),
        ("p cnf 2 2\n1 0 2 0\n%", 2, ((1,), (2,))),
    ],
)
def test_quirks(text, variables, clauses):
    assert is_dimacs(text)
    assert parse_dimacs(text) == (variables, clauses)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: the header"),
        ("c\n1 2 0\n", "line 2: expected the header"),
        ("p wcnf 1 1 9\n", "line 1: expected the header .* 'p wcnf 1 1 9'"),
        ("p cnf 2\n1\n1 0", "line 1: expected the header"),
        ("c\np cnf 2 2\n1 0\n", "line 2: the header announces 2 clauses, but 1 follow"),
        ("p cnf 2 1\n1 0\n2 0\n", "line 3: this is clause 2"),
        ("p cnf 2 1\n1 0\n0\n", "line 3: this is clause 2"),
        ("p cnf 2 1\n\n1 2\n", "line 3: the last clause has no closing 0"),
        ("p cnf 2 1\n1 -3 0\n", "line 2: the literal -3 is beyond"),
        ("p cnf 2 1\n1 c 2\n0\n", "line 2: 'c' is not a literal"),
        ("p cnf 2 1\n1.0 0\n", "line 2: '1.0' is not a literal"),
        ("p cnf 20 1\n1_0 0\n", "line 2: '1_0' is not a literal"),
        ("p cnf 2 1\n1 -0\n", "line 2: '-0' is not a literal"),
        ("p cnf 2 1\n" + "9" * 5000 + " 0", "line 2: '9999"),
        ("p cnf 2 1\ne 1 2 0\n", "line 2: quantifiers"),
        ("p cnf 2 1\nx1 2 0\n", "line 2: XOR"),
        ("p cnf 2 1\n1 0\np cnf 2 1\n", "line 3: there is a second header"),
        ("p cnf 2 1\n1 0\n%\n0\n2 0\n", "line 5: '2' follows the %"),
    ],
)
def test_refusals_name_the_line(text, message):
    with pytest.raises(lf.FormatError, match=message):
        parse_dimacs(text)


def test_limits_stop_the_reading(monkeypatch):
    with pytest.raises(lf.LimitError, match="line 1"):
        parse_dimacs("p cnf 1000000000 1\nnot even read")
    monkeypatch.setattr(dimacs, "MAX_NODES", 10)
    with pytest.raises(lf.LimitError, match="line 2: more literals"):
        parse_dimacs("p cnf 1 1\n1 1 1 1 1 1 1\nnot even read")


def test_the_command_names_the_file(cli):
    run = cli("reduce", "example:figure-2")
    assert run.status == 2 and "figure-2.json: line 1: expected the header" in run.err


@given(formulas(30, 10))
def test_round_trip(formula):
    assert parse_dimacs("".join(formula.dimacs_lines())) == formula


PIECES = st.sampled_from(["p cnf 2 1\n", "c", "%", "0", "1", "-", " ", "\n", "s", "v", "SAT", "²"])


@more(5)
@given(st.lists(PIECES | st.text(max_size=2)).map("".join))
def test_any_text_is_read_or_refused(text):
    with suppress(lf.FormatError):
        formula = parse_dimacs(text)
        assert parse_dimacs("".join(formula.dimacs_lines())) == formula
    with suppress(lf.FormatError):
        assert all(parse_solution(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("c\ns UNSATISFIABLE\n", "line 2: the solver says UNSATISFIABLE"),
        ("INDET\n", "line 1: the solver says INDET"),
        ("s SATISFIABLE\n", "there is no model"),
        ("v 1 x 0\n", "line 1: 'x' is not a literal"),
        ("v 1 0\nv -1 0\n", "line 2: literals follow the 0"),
    ],
)
def test_output_without_one_model_is_refused(text, message):
    with pytest.raises(lf.FormatError, match=message):
        parse_solution(text)
