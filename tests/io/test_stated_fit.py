"""What a saved table holds of its fit: the estimates, the bounds and the columns `fit.*`."""

import pytest

import lfhtc_solver as lf
from lfhtc_solver.model.reading import StatedEstimate

FITTED = """\
lhs,op,rhs,free,ustart,label,plabel,start,est,se
y,~,x,1,NA,a,.p1.,0,0.5,0.1
y,~~,y,0,1,,.p2.,1,1,0
x,~~,x,2,NA,,.p3.,1,2.5,NA
d,:=,2*a,0,NA,d,,0,1,0.2
"""
ORDINAL = """\
lhs,op,rhs,user,free,ustart,exo
u,~,x,1,1,NA,0
u,|,t1,0,2,NA,0
u,~~,u,0,0,1,0
x,~~,x,0,0,NA,1
u,~*~,u,0,0,1,0
"""


def with_columns(table, **columns):
    """Add columns, each as one cell for all rows or as a list. Their names have _ for a dot."""
    header, *rows = table.splitlines()
    for name, cells in columns.items():
        cells = cells if isinstance(cells, list) else [cells] * len(rows)
        header += "," + name.replace("_", ".")
        rows = [f"{row},{cell}" for row, cell in zip(rows, cells, strict=True)]
    return lf.parse_model("\n".join([header, *rows]))


def test_estimates_and_errors_are_kept_and_stored():
    model = lf.parse_model(FITTED)
    assert model.reading.estimates == (
        StatedEstimate(1, "y", "~", "x", 0.5, 0.1),
        StatedEstimate(1, "y", "~~", "y", 1.0, None),
        StatedEstimate(1, "x", "~~", "x", 2.5, None),
        StatedEstimate(1, "d", ":=", "2*a", 1.0, 0.2),
    )
    assert lf.parse_model(lf.format_model(model)).reading == model.reading
    decimal_commas = FITTED.replace(",", ";").replace("0.", "0,").replace("2.5", "2,5")
    assert lf.parse_model(decimal_commas).reading == model.reading


def test_tables_that_differ_in_their_estimates_are_one_model():
    first, second = lf.parse_model(FITTED), lf.parse_model(FITTED.replace("0.5", "1e999"))
    assert first == second and hash(first) == hash(second)
    assert second.reading.estimates == first.reading.estimates[1:]


def test_starting_values_are_no_estimates():
    unfitted = FITTED.replace("0,0.5,0.1", "0,0,NA").replace("2.5", "1")
    assert lf.parse_model(unfitted).reading.estimates == ()


def test_the_estimates_of_a_rotated_table_are_the_unrotated_ones():
    first, *_ = with_columns(FITTED, est_unrotated="0.7").reading.estimates
    assert (first.estimate, first.error) == (0.7, None)


def test_a_bound_on_a_label_is_an_inequality():
    reading = with_columns(FITTED, lower=["0", "1", "-2", "NA"]).reading
    assert (reading.inequalities, reading.bounds) == (("a > 0",), ("the bounds of x ~~ x",))


def test_equal_bounds_fix_a_parameter():
    table = "lhs,op,rhs,free,ustart,plabel\ny,~,x,1,,.p1.\ny,~~,x,2,,.p2.\n"
    table += "y,~~,y,3,,.p3.\nx,~~,x,4,,.p4."
    lower = ["-Inf", "0.5", "-Inf", "-Inf"]
    assert lf.identify(with_columns(table, lower=lower)).model_verdict == "not_identifiable"
    assert lf.identify(with_columns(table, lower=lower, upper=lower)).model_verdict == "identified"


@pytest.mark.parametrize(("stated", "meant"), [("delta",) * 2, ("theta",) * 2, ("mml", "theta")])
def test_a_stated_parameterization_leaves_nothing_open(stated, meant):
    assert lf.parse_model(ORDINAL).alternatives
    model = with_columns(ORDINAL, fit_parameterization=stated)
    assert (model.parameterization, model.alternatives, model.notes) == (meant, (), ())


def test_stated_covariates_go_before_the_rows():
    assert lf.parse_model(ORDINAL).conditional_on == ()
    assert with_columns(ORDINAL, fit_conditional_on="x").conditional_on == ("x",)


def test_groups_have_their_labels_and_cases():
    table = "lhs,op,rhs,free,ustart,group\ny,~~,y,1,,b\ny,~~,y,2,,a"
    model = with_columns(
        table, fit_version="0.9-1", fit_group_label=["old", "young"], fit_nobs=["20", "30"]
    )
    reading = model.reading
    assert (reading.group_labels, reading.block_names) == (("old", "young"), ("b", "a"))
    assert reading.cases == (20, 30)
    assert model.notes == ("group 1 is old, 2 is young",)


def test_each_group_has_its_own_pairs_that_are_never_together():
    table = "lhs,op,rhs,free,ustart,group\ny,~~,x,1,,1\ny,~~,x,2,,2"
    model = with_columns(table, fit_version="0.7-2", fit_uncovered=["", "y~~x"], fit_nclusters="12")
    assert (model.reading.uncovered, model.reading.clusters) == (("", "y~~x"), 12)
    assert model.warnings[0].endswith("y and x")
    assert lf.parse_model(lf.format_model(model)).reading == model.reading


def test_sorting_the_rows_does_not_swap_the_levels():
    header = "lhs,op,rhs,free,ustart,block,level"
    rows = ["y,~~,y,1,,1,within", "y,~~,y,2,,2,between", "y,~1,,3,,2,between"]
    as_saved = lf.parse_model("\n".join([header, *rows]))
    assert lf.parse_model("\n".join([header, *reversed(rows)])) == as_saved


def test_an_ordered_variable_without_thresholds_gets_a_warning():
    (warning,) = with_columns(FITTED, fit_version="0.7-2", fit_ordered="y").warnings
    assert warning.endswith("read as continuous: y")


@pytest.mark.parametrize("column", ["fit_nobs", "fit_parameterization"])
def test_a_fact_that_makes_no_sense_is_refused(column):
    with pytest.raises(lf.FormatError, match="'many'"):
        with_columns(FITTED, fit_version="0.7-2", **{column: "many"})


def test_free_scale_factors_without_thresholds_show_a_fit_to_correlations():
    table = "lhs,op,rhs,user,free,ustart\ny,~~,x,1,1,\ny,~~,y,0,0,1\nx,~~,x,0,0,1\n"
    table += "y,~*~,y,0,2,\nx,~*~,x,0,3,"
    model = lf.parse_model(table)
    assert [row.name for row in model.free_rows] == ["y ~~ x", "y ~~ y", "x ~~ x"]
    assert "fit to correlations" in model.warnings[0]
    with pytest.raises(lf.GraphError, match="no thresholds"):
        lf.parse_model(table.replace("0,3,", "0,2,"))
