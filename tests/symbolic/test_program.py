"""The formulas of any model: the printed SymPy source, evaluated at exact moments."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
import sympy

import lfhtc_solver as lf
from lfhtc_solver.model.subjects import row_value

from ..sem_families import random_sem

MEDIATION = "f =~ a + b + c\nf ~ p*x\ny ~ q*f + x\ni := p*q/2\ns := sqrt(p^2 + q^2) - 1/3"
MODELS = {
    "roots": ("f =~ a + b + c\ng =~ d + e\ng ~ f", {"std_lv": True}),
    "definitions": (MEDIATION, {}),
    "groups": ("f =~ a + b + c\ny ~ x", {"groups": 2, "meanstructure": True}),
    "labels": ("f =~ 0.5*a + l*b + l*c\ny ~ f + x", {}),
    "graph view": ("f =~ a + b + c + y\ny ~ x", {}),
    "flawed": (lf.example_file("flawed-factors").read_text(), {}),
    "random": (random_sem(3, factors=3), {}),
    "front door": (lf.example_file("front-door").read_text(), {}),
    "instrument": (lf.example_file("conditional-instrument").read_text(), {}),
    "latent chain": ("dag { h [latent] z -> x x -> h h -> y h -> w x <-> y }", {}),
}


def truth(model, found):
    """Compute the value of every symbol at a rational point, from the model's matrices."""
    structure, source, known = model.structure, Random(1), {}
    point = {p: Fraction(source.randint(2, 99), 7) for p in structure.parameters}
    values = [row_value(structure, i, point.get, Fraction) for i in range(len(model.rows))]
    names = model.observed + model.latent
    at, size = {name: i for i, name in enumerate(names)}, len(names)
    for block in range(1, model.groups + 1):
        paths, noise, shift = sympy.zeros(size), sympy.zeros(size), sympy.zeros(size, 1)
        for row, value in zip(model.rows, map(sympy.Rational, values), strict=True):
            if row.block != block:
                continue
            known[found.parameter_symbol(*row[:4])] = known[row.label] = value
            known[found.sign_symbol(*row[:4])] = sympy.sign(value)
            if row.edge:
                paths[at[row.edge[1]], at[row.edge[0]]] = value
            elif row.op == "~~":
                noise[at[row.lhs], at[row.rhs]] = noise[at[row.rhs], at[row.lhs]] = value
            else:
                shift[at[row.lhs]] = value
        total = (sympy.eye(size) - paths).inv()
        covariance, mean = total * noise * total.T, total * shift
        hidden = sympy.diag(*[int(name in model.latent) for name in names])
        semi_direct = (sympy.eye(size) - paths * hidden).inv() * paths
        for a in model.observed:
            known[found.mean_symbol(a, block)] = mean[at[a]]
            for b in model.observed:
                known[found.covariance_symbol(a, b, block)] = covariance[at[a], at[b]]
                if a != b:
                    known[found.quantity_symbol(f"{a} -> {b}", block)] = total[at[b], at[a]]
        for a, b in model.scope.summed_effects:
            known[found.effect_symbol(a, b)] = semi_direct[at[b], at[a]]
    for name, text in model.definitions:
        known[found.quantity_symbol(name)] = sympy.sympify(text, {k: known[k] for k in "pq"})
    return known


@pytest.mark.parametrize("expand", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_the_printed_source_gives_the_true_values(name, expand):
    model = lf.parse_model(MODELS[name][0], **MODELS[name][1])
    result = lf.identify(model, quantities=["x -> y"] if "x" in model.observed else [])
    found, scope = lf.formulas(result, expand=expand), {}
    exec(found.to_python(), scope)
    known = truth(model, found)
    for formulas in scope["formulas"], found.to_sympy():
        values = {s: v for s, v in known.items() if str(s).startswith(("sigma", "mean", "sign"))}
        for symbol, expression in formulas.items():
            values[symbol] = sympy.sympify(expression).xreplace(values).doit()
            assert values[symbol] == known[symbol], symbol
        asked = [*(result.parameters or result.edges), *result.quantities]
        assert len(formulas) == sum(verdict.status == "identified" for verdict in asked)
        assert formulas
        assert len(formulas) + len(found.missing) + len(found.others_missing) == len(asked)
    assert not expand or (not found.warnings and "t1" not in found.to_text())


def test_a_root_names_its_factor():
    found = lf.formulas(lf.parse_model("f =~ a + b + c", std_lv=True))
    line = "[f =~ a] = ± sqrt(t2)    (this chooses the sign of f)"
    assert line in found.to_text() and r"\pm \sqrt{t_{2}}" in found.to_latex()


def test_a_forged_derivation_is_refused():
    result = lf.identify(lf.example("correlated-factors"))
    steps = (("cov", 1, "x1", "x1"), *result.derivation.steps[1:])
    with pytest.raises(lf.CertificateError):
        lf.formulas(replace(result, derivation=result.derivation._replace(steps=steps)))


def test_at_the_time_limit_the_rest_is_listed_as_missing(monkeypatch):
    monkeypatch.setattr("lfhtc_solver.symbolic.formula_set._LEAST_SECONDS", 0)
    stages = []
    found = lf.formulas(lf.identify(lf.example("figure-1")), time_limit=0, progress=stages.append)
    assert len(found.missing) == 8 and "cut short" in found.missing[0].reason
    assert "time limit" in found.warnings[0] and stages[0].stage == "formulas"


def test_what_has_no_formula_is_named_with_its_kind():
    found = lf.formulas(lf.parse_model("y ~ x\nx ~~ y"), quantities=["x -> y"])
    assert found.missing[0][:3] == ("x", "y", "not_identifiable")
    assert "total effect x -> y  not identifiable" in repr(found)
