"""Maximum likelihood against exact moments, published studies and real lavaan."""

import json
from pathlib import Path

import numpy as np
import pytest

import lfhtc_solver as lf
from lfhtc_solver import estimate, parse_model, simulate
from lfhtc_solver.estimation.ml.closed_form import certified_rows
from lfhtc_solver.estimation.ml.likelihood import Discrepancy, Likelihood
from lfhtc_solver.estimation.sample import MatrixSample
from lfhtc_solver.model.real import ModelMatrices

from ..lavaan_fits import lavaan_fits
from ..sem_families import factor_chain, random_sem

# Bollen (1989), Holzinger and Swineford (1939), and McDonald and Clelland (1984), with the
# estimates of lavaan 0.6-14.
STUDIES = (Path(__file__).parents[1] / "data" / "ml-estimates.jsonl").read_text().splitlines()
TWO_FACTORS = "f =~ a + b + c\ng =~ d + e + h\n"
INVARIANT = {"groups": 2, "group_equal": ["loadings", "intercepts"]}
GROWTH = "i =~ 1*a + 1*b + 1*c + 1*d\ns =~ 0*a + 1*b + 2*c + 3*d\ni + s ~ x"
MEDIATION = "m ~ a*x + w\ny ~ b*m + c*x\nab := a*b\nsize := sqrt(a^2 + c^2)"
MANY = 10**10


def exact(model, seed=0, **options):
    truth = simulate(model, seed=seed)
    moments = {"covariance": truth.covariance, "n": MANY}
    return truth, estimate(model, estimator="ml", **moments, **options)


def assert_true_values(truth, result):
    values = {p[:4]: p.value for p in truth.parameters}
    assert result.parameters
    assert {p[:4]: p.estimate for p in result.parameters} == pytest.approx(
        {p[:4]: values[p[:4]] for p in result.parameters}, abs=1e-6
    )


def assert_as_lavaan(result, rows, within=0.001):
    assert rows
    for row in rows:
        if row["op"] == ":=":
            ours = result.quantity(row["lhs"])
        else:
            ours = result.parameter(row["lhs"], row["op"], row["rhs"], row.get("block", 1))
        assert ours.estimate == pytest.approx(row["est"], abs=row["se"] * within), row
        assert ours.std_error == pytest.approx(row["se"], rel=within), row


@pytest.mark.parametrize("study", list(map(json.loads, STUDIES)), ids=lambda study: study["name"])
def test_published_studies(study):
    matrix = {"covariance": np.array(study["covariance"]), "names": study["variables"]}
    result = estimate(parse_model(study["model"]), estimator="ml", n=study["n"], **matrix)
    assert_as_lavaan(result, [row for row in study["parameters"] if row["se"]])
    assert result.fit[:3] == pytest.approx(tuple(study["fit"].values()), abs=1e-6)
    assert result.warnings == ()


def test_real_lavaan_agrees():
    cases = [
        (random_sem(0), {}, False),
        (random_sem(3, unit_variance=True), {"meanstructure": True}, False),
        (random_sem(5, extra=1), {"groups": 3, "group_equal": ["loadings"]}, False),
        (TWO_FACTORS, INVARIANT, False),
        (TWO_FACTORS + "g ~ f + x", INVARIANT | {"std_lv": True}, True),
        (GROWTH, {"defaults": "growth"}, True),
        (MEDIATION, {}, True),
        ("f =~ NA*a + p*a + q*b + r*c + d\np + q + r == 3", {}, False),
    ]
    jobs, results = [], []
    for text, options, robust in cases:
        model = parse_model(text, **options)
        truth = simulate(model, 400, 1)
        # Skewed data in groups of unequal size, which no model here fits exactly.
        data, columns = truth.data.iloc[:-90].copy(), list(model.observed)
        data[columns] += data[columns] ** 2 / 20
        results.append(estimate(model, data, "ml", truth.group_column, robust=robust))
        extra = {"group": truth.group_column, "estimator": "MLR" if robust else "ML"}
        jobs.append((text, data, options | extra))
    if (fits := lavaan_fits(jobs)) is None:
        pytest.skip("lavaan is not installed")
    for result, fit in zip(results, fits, strict=True):
        assert_as_lavaan(result, fit["rows"])
        plain, *scaled = fit["tests"]
        assert result.fit[:2] == pytest.approx((plain["stat"], plain["df"]), abs=0.001)
        assert result.fit.scaled_chi_square == (
            pytest.approx(scaled[0]["stat"], rel=0.001) if scaled else None
        )


@pytest.mark.parametrize("seed", range(8))
def test_exact_moments_give_what_is_identified_and_no_more(seed):
    model = parse_model(random_sem(seed, unit_variance=seed % 2))
    (truth, result), verdicts = exact(model, seed), lf.identify(model)
    assert_true_values(truth, result)
    identified = [p[:4] for p in verdicts.parameters if p.status == "identified"]
    assert [p[:4] for p in result.parameters] == identified
    assert len(result.withheld) == len(model.free_rows) - len(identified)
    assert result.fit.chi_square < 1e-3


def likelihood_of(model, seed):
    truth = simulate(model, seed=seed)
    pairs = zip(truth.covariances, truth.means, strict=True)
    samples = [MatrixSample(list(s), s.values, MANY, means.values) for s, means in pairs]
    return truth, Likelihood(ModelMatrices(model.structure), samples)


@pytest.mark.parametrize(
    "text", [factor_chain(3), "y ~ x\nx ~ z\nx ~~ y", "f =~ NA*a + b + c\nf ~~ 1*f\na ~ 1"]
)
def test_the_certificates_alone_give_the_true_values(text):
    model = parse_model(text)
    truth, likelihood = likelihood_of(model, 2)
    found = certified_rows(lf.identify(model), likelihood.groups)
    assert [found[row] for row in sorted(found)] == pytest.approx([p[4] for p in truth.parameters])


def test_the_derivatives_are_those_of_the_discrepancy():
    model = parse_model(TWO_FACTORS + "g ~ f\nf ~ g\na ~~ d", **INVARIANT)
    values = {lf.Row(*p[1:4], p.block).key: p.value for p in simulate(model, seed=1).parameters}
    at = np.array([values[model.rows[p].key] for p in model.structure.parameters])
    point = Discrepancy(likelihood_of(model, 2)[1], at)
    pairs = [(point.moved(step), point.moved(-step)) for step in 1e-6 * np.eye(len(at))]
    assert np.allclose([(a.value - b.value) / 2e-6 for a, b in pairs], point.gradient, atol=1e-6)
    assert np.allclose(
        [(a.gradient - b.gradient) / 2e-6 for a, b in pairs], point.hessian, atol=1e-5
    )


def test_a_partly_identified_model_agrees_with_an_identified_one_that_fits_alike():
    scaled = parse_model(TWO_FACTORS + "y ~ f + x")
    data = simulate(scaled, 300).data
    free = estimate(parse_model(TWO_FACTORS.replace("a", "NA*a") + "y ~ f + x"), data)
    fixed = estimate(scaled, data)
    assert free.fit[:3] == pytest.approx(fixed.fit[:3])
    assert free.effect("x", "y") == pytest.approx(fixed.effect("x", "y"))
    assert free.parameter("a", "~~", "a")[:9] == pytest.approx(fixed.parameter("a", "~~", "a")[:9])
    with pytest.raises(lf.GraphError, match="not identifiable"):
        free.parameter("f", "=~", "b")
    with pytest.raises(lf.GraphError, match="fixed at 1"):
        fixed.parameter("f", "=~", "a")
    assert "Not estimated:" in str(free)


def test_a_total_effect_can_be_estimated_where_its_parts_cannot():
    model = parse_model("dag { h [latent]; x -> h; h -> a; h -> b; a -> y; x -> y }")
    truth, result = exact(model, quantities=["x -> y"])
    assert {e[:2]: e.estimate for e in result.effects} == pytest.approx(dict(truth.effects))
    total = truth.effects["x", "y"] + truth.effects["x", "a"] * truth.effects["a", "y"]
    assert result.quantity("x->y").estimate == pytest.approx(total)
    assert result.effect("x", "y", total=True)[2:] == result.quantity("x -> y")[1:6]


def test_iv_says_first_that_only_ml_answers_the_question_of_the_file():
    # Only the sum of the two paths from x to y can be told, through the instrument z.
    arcs = "x <-> y; a <-> y; b <-> y; a <-> b"
    edges = "z -> x; x -> a; x -> b; a -> y; b -> y"
    model = parse_model(f"dag {{ x [exposure]; y [outcome]; {edges}; {arcs} }}")
    truth, result = exact(model)
    assert "total effect x -> y. It is identified" in estimate(model, truth.data).notes[0]
    paths = (truth.effects["x", m] * truth.effects[m, "y"] for m in "ab")
    assert result.quantity("x -> y").estimate == pytest.approx(sum(paths))
    assert [entry[:2] for entry in result.not_estimated] == [("a", "y"), ("b", "y")]


def test_ml_and_iv_agree_on_a_graph_without_a_row_to_spare():
    graph = lf.parse_graph("y ~ x; x ~ z; x ~~ y")
    given = {"covariance": simulate(graph).data.cov(), "n": 1000}
    iv, ml = (estimate(graph, estimator=name, **given) for name in (None, "ml"))
    assert (iv.estimator, ml.estimator, ml.fit.df, ml.fit.p_value) == ("iv", "ml", 0, None)
    for a, b in zip(*(sorted(r.effects + r.total_effects) for r in (iv, ml)), strict=True):
        assert a == pytest.approx(b)


def test_units_change_nothing():
    model = parse_model(TWO_FACTORS + "g ~ f + x", meanstructure=True)
    data = simulate(model, 300).data
    units = dict(zip(data, [1e6, -1e-5, 1, 300, -1e4, 1e-3, 50], strict=True))
    first, second = estimate(model, data), estimate(model, (data + 1000).mul(units))
    assert second.fit[:3] == pytest.approx(first.fit[:3])
    expected = first.parameter("g", "~", "x").std_error * abs(units["d"] / units["x"])
    assert second.parameter("g", "~", "x").std_error == pytest.approx(expected, rel=1e-5)


def test_the_first_loading_is_positive_where_no_data_can_tell():
    model = parse_model(TWO_FACTORS, std_lv=True)
    data = simulate(model, 500).data
    first, second = estimate(model, data), estimate(model, data.assign(a=-data.a))
    ratios = [
        b.estimate / a.estimate for a, b in zip(first.parameters, second.parameters, strict=True)
    ]
    assert ratios == pytest.approx([1, -1, -1, *[1] * 9, -1])
    assert first.parameter("f", "=~", "b").up_to_sign == ("f",)
    assert "f =~ a, g =~ d" in first.notes[0]


def one_factor(ab, ac, bc):
    matrix = [[1, ab, ac], [ab, 1, bc], [ac, bc, 1]]
    return estimate(parse_model("f =~ a + b + c"), covariance=matrix, n=200)


def test_warnings_name_the_parameter():
    assert one_factor(0.5, 0.5, 0.5).warnings == ()
    assert "the variance a ~~ a is negative" in one_factor(0.8, 0.8, 0.5).warnings[0]
    barely = one_factor(0.5, 0.02, 0.02)
    assert "do not rule out that c does not load on f" in barely.warnings[0]
    assert barely.parameter("f", "=~", "b").weak
    singular = one_factor(0.5, 0, 0)
    with pytest.raises(lf.GraphError, match="not by these data"):
        singular.parameter("f", "=~", "b")


def test_an_effect_with_a_rival_gets_a_warning_and_no_interval():
    graph = lf.example("figure-3b")
    result = estimate(graph, estimator="ml", covariance=simulate(graph, seed=6).covariance, n=10**6)
    several = [entry for entry in result.withheld if entry.status == "finite_to_one"]
    assert several
    assert all(entry.candidate and entry.name in str(result.warnings) for entry in several)
    assert len(result.effects) + len(result.not_estimated) == len(graph.effects)


def test_failure_to_converge_is_an_error():
    # The likelihood rises for ever as one loading grows and the others shrink.
    matrix = [[1, 0.5, 0.5], [0.5, 1, -0.2], [0.5, -0.2, 1]]
    with pytest.raises(lf.EstimationError, match=r"did not converge.*f =~ a"):
        estimate(parse_model("f =~ a + b + c", std_lv=True), covariance=matrix, n=200)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (MEDIATION, {}, "iv"),
        (MEDIATION, {"quantities": "x -> y"}, "ml"),
        (MEDIATION, {"robust": True}, "ml"),
        ("f =~ a + b + c", {}, "ml"),
        ("dag { f [latent]; f -> a; f -> b; f -> c }", {}, "iv"),
        (TWO_FACTORS, {}, "ml"),
    ],
)
def test_the_default_estimator(text, options, expected):
    model = parse_model(text)
    result = estimate(model, simulate(model, 200).data, **options)
    assert result.to_dict()["estimator"] == expected
    assert ({"ab", "size"} <= {q.name for q in result.quantities}) == (text == MEDIATION)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("level: 1\ny ~ x\nlevel: 2\ny ~ x", {}, "two-level"),
        ("f =~ x + y + z\nx | t1", {}, r"ordinal variables \(x\)"),
        ("y ~ c(a, b)*x", {}, "2 groups: name their column"),
        ("y ~ c(a, b, c)*x", {"group": "g"}, "have 2 groups.*groups=2"),
        ("y ~ 1*x", {"estimator": "iv"}, "not a latent-factor graph"),
        ("y ~ 1*x", {"bootstrap": 10}, "belongs to the estimator iv"),
        ("y ~ x", {"estimator": "gls"}, "choose from iv, ml"),
        ("y ~ 1*x", {"time_limit": 0}, "time limit"),
        ("y ~ 1*x\ny ~~ 0*y", {}, "cannot start"),
        ("y ~ 1*x + 1", {"data": None, "covariance": np.eye(2), "n": 9}, "came without"),
        ("y ~ 1*x", {"data": None, "covariance": np.eye(2), "n": 9, "robust": True}, "the rows"),
        ("y ~ x", {"data": None, "covariance": np.eye(2), "n": [9, 9]}, "one entry a group"),
        ("y ~ x", {"data": None, "covariance": np.eye(2), "n": 9, "means": {"x": 0}}, "for 'y'"),
    ],
)
def test_refusals_name_the_cause(text, options, words):
    data = simulate(lf.parse_graph("y ~ x + z"), 40).data.assign(g=[1, 2] * 20)
    with pytest.raises(lf.LfhtcError, match=words):
        estimate(parse_model(text), **{"data": data} | options)


def test_progress_names_the_stages():
    model, seen = parse_model(TWO_FACTORS), []
    estimate(model, simulate(model, 100).data, progress=lambda event: seen.append(event.stage))
    assert (seen[0], seen[-1]) == ("reading the data", "standard errors")
    assert "maximum likelihood, start" in seen


def test_the_commands_take_groups(cli, tmp_path):
    path, data, text = tmp_path / "model.lav", tmp_path / "data.csv", TWO_FACTORS + "a ~ x"
    path.write_text(text)
    model = parse_model(text, groups=3, group_equal=["loadings"], meanstructure=True)
    equal, truth = ("--group-equal", "loadings"), simulate(model, 200)
    written = cli("simulate", path, "-n", 200, "--groups", 3, "--meanstructure", *equal, "-o", data)
    assert written.out == f"{truth}\n"
    expected = estimate(model, truth.data, group="group")
    assert cli("estimate", path, data, "--group", "group", *equal).out == f"{expected}\n"
    found = cli("estimate", path, data, "--group", "group", "--json").json
    assert found["groups"] == [{"label": label, "n": 200} for label in "123"]
    assert {key: found["fit"][key] for key in lf.ModelFit._fields} == pytest.approx(
        estimate(parse_model(text), truth.data, None, "group").fit._asdict()
    )
    assert expected.effect("x", "a", block=2)[2:7] == expected.parameter("a", "~", "x", 2)[4:9]
    with pytest.raises(lf.OptionError, match="block="):
        expected.effect("x", "a")
    with pytest.raises(lf.DataError, match="groups=3"):
        estimate(parse_model(text, group_equal=["loadings"]), truth.data, group="group")


def test_a_stored_model_remembers_its_ordinal_variables():
    stored = lf.parse_model(lf.format_model(lf.parse_model("f =~ x + y + z\nx | t1")))
    with pytest.raises(lf.GraphError, match=r"ordinal variables \(x\)"):
        lf.estimate(stored, lf.simulate(stored, 50).data)


def test_a_list_of_means_follows_the_matrix(tmp_path):
    model = lf.parse_model("y ~ x", meanstructure=True)
    matrix = {"x": {"x": 4.0, "y": 2.0}, "y": {"x": 2.0, "y": 9.0}}
    result = lf.estimate(model, covariance=matrix, n=100, means=[2, 10])
    assert result.parameter("y", "~1", "").estimate == pytest.approx(9)
    (path := tmp_path / "matrix.csv").write_text(",x,y\nx,4,2\ny,2,9\n")
    with pytest.raises(lf.OptionError, match="means by name"):
        lf.estimate(model, covariance=path, n=100, means=[2, 10])
