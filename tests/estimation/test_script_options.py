"""`estimate` follows an option of a script's call, or says that it does not."""

import numpy as np
import pandas as pd
import pytest

import lfhtc_solver as lf

SLOPES = {"north": 1.0, "tiny": 0.0, "south": 2.0, "west": 3.0}
NOISE = np.random.default_rng(0).normal(size=(2, 40))
DATA = pd.concat(
    pd.DataFrame({"x": NOISE[0], "y": b * NOISE[0] + NOISE[1] / 10, "site": site}).head(
        1 if site == "tiny" else 40
    )
    for site, b in SLOPES.items()
)
TWO = DATA[DATA.site.isin(["north", "south"])]


def script(options, model="y ~ x", function="sem"):
    return f"m <- '{model}'\n{function}(m, data = d, {options})"


def slopes(result):
    return {p.label: round(p.estimate) for p in result.parameters if p.op == "~"}


def test_group_label_picks_and_orders_the_groups(cli, tmp_path):
    text = script("group = 'site', group.label = c('west', 'north')", "y ~ c(a, b)*x")
    result = lf.estimate(lf.parse_model(text), DATA, group="site")
    assert (slopes(result), result.warnings) == ({"a": 3, "b": 1}, ())
    DATA.to_csv(tmp_path / "d.csv", index=False)
    run = cli("estimate", "-", tmp_path / "d.csv", "--group", "site", "--json", stdin=text)
    assert [group["label"] for group in run.json["groups"]] == ["west", "north"]
    matrices = {
        site: part[["x", "y"]].cov() for site, part in DATA.groupby("site") if len(part) > 1
    }
    model = lf.parse_model(text, meanstructure=False)
    result = lf.estimate(model, covariance=matrices, n=dict.fromkeys(matrices, 40))
    assert slopes(result) == {"a": 3, "b": 1}


@pytest.mark.parametrize(
    ("labels", "group", "cause"),
    [
        ("c('west', 'east')", "site", "names 'east', but the data have the groups 'north'"),
        ("levels(d$site)", "site", "write the labels out"),
        ("'west'", None, "fits the group 'west' alone"),
    ],
)
def test_labels_that_cannot_be_followed_are_refused(labels, group, cause):
    model = lf.parse_model(script(f"group = 'site', group.label = {labels}"))
    with pytest.raises(lf.LfhtcError, match=cause):
        lf.estimate(model, DATA, group=group)


def test_blocks_go_by_position():
    text = "group: {}\ny ~ a*x\ngroup: {}\ny ~ b*x"
    result = lf.estimate(lf.parse_model(text.format("south", "north")), TWO, group="site")
    assert slopes(result) == {"a": 1, "b": 2}
    assert "the block 'south' to the group 'north'" in result.warnings[0]
    for names in ("north", "south"), (1, 2):
        assert lf.estimate(lf.parse_model(text.format(*names)), TWO, group="site").warnings == ()


def test_the_data_settle_the_number_of_groups():
    assert lf.estimate(lf.parse_model(script("group = 'site'")), TWO, group="site").warnings == ()
    with pytest.raises(lf.DataError, match="groups=2"):
        lf.estimate(lf.parse_model("y ~ x", group_equal="regressions"), TWO, group="site")


def test_groups_add_no_means_against_the_call(cli, tmp_path):
    TWO.to_csv(tmp_path / "d.csv", index=False)
    text = script("group = 'site', meanstructure = FALSE", "y ~ x; y ~~ y", "lavaan")
    run = cli("estimate", "-", tmp_path / "d.csv", "--group", "site", "--json", stdin=text)
    assert "~1" not in {row["op"] for row in run.json["model"]["rows"]}


@pytest.mark.parametrize("estimator", ["iv", "ml"])
def test_what_is_not_followed_is_named(estimator):
    options = "missing = 'fiml', cluster = 'id', sampling.weights = w, std.ov = TRUE, verbose = T"
    model = lf.parse_model(script(options, "y ~ b*x + lower(0)*x; b < 1"))
    assert not [note for note in model.notes if note.endswith(("fiml", "= id"))]
    calls, bounds = lf.estimate(model, TWO, estimator).warnings
    assert calls.endswith(
        ": missing = fiml (incomplete rows are dropped), cluster = id, sampling.weights, "
        "std.ov = TRUE"
    )
    assert bounds.endswith(": b < 1, lower(0)*x")


@pytest.mark.parametrize(
    ("text", "robust", "named"),
    [
        (script("estimator = 'ML', missing = 'listwise', std.ov = F, se = 'default'"), False, ""),
        (script("estimator = 'MLR'"), True, ""),
        (script("estimator = 'MLR'"), False, "estimator = MLR (give --robust)"),
        (script("likelihood = 'wishart'"), False, "likelihood = wishart"),
        (script("std.lv = TRUE", function="bsem"), False, "bsem()"),
    ],
)
def test_a_value_that_we_share_needs_no_word(text, robust, named):
    warnings = lf.estimate(lf.parse_model(text), TWO, "ml", robust=robust).warnings
    assert "".join(warning.rpartition(": ")[2] for warning in warnings) == named
