"""Tables from papers: every cell is understood or reported."""

# ruff: noqa: E501
import numpy as np
import pytest

import lfhtc_solver as lf
from lfhtc_solver.io.data import DataOptions, read_covariance

R = np.array([[1, 0.5, -0.2], [0.5, 1, -0.6], [-0.2, -0.6, 1]])
S = R * np.outer([2, 3, 6], [2, 3, 6])
MEANS = [0.5, 1, 4]


@pytest.fixture
def read(tmp_path):
    def run(text, names="zxy"):
        (tmp_path / "table.txt").write_text(text.replace("¦", "\t").replace(" / ", "\n"), "utf-8")
        return read_covariance(list(names), tmp_path / "table.txt", 400, DataOptions())

    return run


# ¦ is a tab, and " / " a line break.
WITH_MEANS = {
    "plain": "Variable¦M¦SD¦1¦2 / 1. z¦0.5¦2.0 / 2. x¦1.0¦3.0¦.50** / 3. y¦4.0¦6.0¦-.20*¦-.60**",
    "alpha": "Variable¦M¦SD¦α¦1¦2¦3 / 1. other¦3.1¦0.8¦.81 / 2. z¦0.5¦2.0¦.85¦.32** / "
    "3. x¦1.0¦3.0¦.90¦.12¦.50** / 4. y¦4.0¦6.0¦.78¦.08¦-.20*¦-.60**",
    "alpha with gaps": "¦M¦SD¦α¦1¦2 / 1. z¦0.5¦2¦¦¦ / 2. x¦1¦3¦.9¦.50¦ / 3. y¦4¦6¦—¦-.20¦-.60",
    "alpha between blanks": "Study variable Mean Std. Dev. Cronbach's α 1 2 / 1. z 0.5 2 .85 / "
    "2. x 1 3 – .50 / 3. y 4 6 .78 -.20 -.60",
    "many statistics": "¦N¦Range¦M¦SD¦Skew¦z¦x¦y / z¦400¦1–5¦0.5¦2¦.1¦— / x¦400¦0-9¦1¦3¦.2¦.5¦— / "
    "y¦399¦1–7¦4¦6¦.3¦-.2¦-.6¦—",
    "statistics last": "¦1¦2¦3¦M¦SD¦α / 1. z¦1¦¦¦0.5¦2¦.8 / 2. x¦.5¦1¦¦1¦3¦ / 3. y¦-.2¦-.6¦1¦4¦6¦.7",
    "statistics last, blanks": "1 2 3 M SD / 1. z — 0.5 2 / 2. x .5 — 1 3 / 3. y -.2 -.6 — 4 6",
    "abbreviations": "Scale¦M¦SD¦α¦Ze¦Ex / z¦0.5¦2¦.8 / x¦1¦3¦.9¦.5 / y¦4¦6¦.7¦-.2¦-.6",
    "reliabilities": "¦M¦SD¦1¦2¦3 / 1. z¦0.5¦2¦(.85) / 2. x¦1¦3¦.50**¦(.90) / "
    "3. y¦4¦6¦-.20*¦-.60**¦(.78)",
    "bare reliabilities": "¦M¦SD¦1¦2¦3 / 1. z¦0.5¦2¦.85 / 2. x¦1¦3¦.50¦.90 / 3. y¦4¦6¦-.20¦-.60¦.78",
    "some reliabilities": "M SD 1 2 3 / 1. z 0.5 2 — / 2. x 1 3 .50 [.90] / 3. y 4 6 -.20 -.60 (.78)",
    "M (SD) column": "¦M (SD)¦1¦2 / 1. z¦0.5 (2.0) / 2. x¦1.0 (3.0)¦.50 / 3. y¦4.0 (6.0)¦-.20¦-.60",
    "M (SD), blanks": "Variable M (SD) 1 2 / 1. z 0.5 (2.0) / 2. x 1 (3) .50 / 3. y 4 (6) -.20 -.60",
    "M ± SD": "Variable Mean ± SD 1 2 / 1. z 0.5 ± 2.0 / 2. x 1 ± 3 .50 / 3. y 4±6 -.20 -.60",
    "M (SD) row": ",z,x,y / z,1 / x,.50**,1 / y,-.20*,-.60**,1 / M (SD),0.5 (2.0),1.0 (3.0),4.0 (6.0)",
    "rows of statistics": "z 1 / x .5 1 / y -.2 -.6 1 / M (SD) 0.5 (2) 1 (3) 4 (6) / α .8 .9 .7",
    "variances": "z 1 / x .5 1 / y -.2 -.6 1 / Mean .5 1 4 / Variance 4 9 36",
    "covariances": "z 4 / x 3 9 / y -2.4 -10.8 36 / M .5 1 4 / SD 2 3 6",
    "Markdown": "| Variable | *M* | *SD* | 1 | 2 | / |:--|--:|--:|--:|--:| / | 1. z | 0.5 | 2 | | | / "
    r"| 2. x | 1 | 3 | **.50** | | / | 3. y | 4 | 6 | -.20\* | -.60** |",
    "spaced minus": "Variable M SD 1 2 / 1. z 0.5 2 / 2. x 1 3 0.50 ** / 3. y 4 6 − 0.20* − 0.60**",
    "spaced en dash": "Variable M SD 1 2 / 1. z 0.5 2 / 2. x 1 3 0.50 / 3. y 4 6 – 0.20 – 0.60",
    "apaTables": "Variable¦M¦SD¦1¦2 / 1. z¦0.50¦2.00¦¦ / ¦¦¦¦ / 2. x¦1.00¦3.00¦.50**¦ / ¦¦¦[.42, .57]¦ / "
    "3. y¦4.00¦6.00¦-.20**¦-.60** / ¦¦¦[-.29, -.10]¦[-.66, -.53]",
    "apaTables, blanks": "Variable M SD 1 2 / 1. z 0.50 2.00 / 2. x 1.00 3.00 .50** / [.42, .57] / "
    "3. y 4.00 6.00 -.20** -.60** / [-.29, -.10] [-.66, -.53] / "
    "Note. M and SD are used to represent mean and standard deviation, respectively.",
    "p-values": "¦M¦SD¦1¦2 / z¦.5¦2 / x¦1¦3¦.50 (.001) / y¦4¦6¦-.20 (<.05)¦-.60 [-.7, -.5]",
    "numbers in a column": "¦Variable¦M¦SD¦(1)¦(2) / 1¦z¦.5¦2 / 2¦x¦1¦3¦.5 / 3¦y¦4¦6¦-.2¦-.6",
    "bare row numbers": "Variable M SD 1 2 / 1 z .5 2 / 2 x 1 3 .5 / 3 y 4 6 -.2 -.6",
    "sections": "¦M¦SD¦1¦2 / Predictors / 1. z¦.5¦2 / 2. x¦1¦3¦.5 / Outcome¦¦ / 3. y¦4¦6¦-.2¦-.6",
    "sections, blanks": "Variable M SD 1 2 / Causes / 1. z .5 2 / 2. x 1 3 .5 / Main outcome / 3. y 4 6 -.2 -.6",
    "(SD) row": "¦z¦x¦y / z¦1 / x¦.5¦1 / y¦-.2¦-.6¦1 / M¦.5¦1¦4 / (SD)¦(2)¦(3)¦(6)",
    "colons and hyphens": "z 1 / x .5 1 / y \u2010.2 \u2011.6 1 / Means: .5 1 4 / SDs: 2 3 6",
    "decimal commas": "¦M (SD)¦1¦2 / 1. z¦0,5 (2,0) / 2. x¦1,0 (3,0)¦,50** / 3. y¦4,0 (6,0)¦-,20¦-,60",
}
WITHOUT_MEANS = {
    "SDs on the diagonal": "z (2) / x .5 (3) / y -.2 -.6 (6) / Note. SDs are on the diagonal.",
    "the diagonal first": "z 2 / x .5 3 / y -.2 -.6 6 / Note. The diagonal has standard deviations.",
    "variances on the diagonal": "Table 1. Correlations, with variances on the diagonal / "
    "z 4 / x .5 9 / y -.2 -.6 36",
    "two triangles": "z 4 .5 -.2 / x 3 9 -.6 / y -2.4 -10.8 36",
    "Stata": "(obs=400) / | z x y / ------+------ / z | 4 / x | 3 9 / y | -2.4 -10.8 36",
}
CORRELATIONS = {
    "capitals in the header": ",Z,X,Y / z,1 / x,.5,1 / y,-.2,-.6,1",
    "an empty column": "¦¦z¦x¦y / z¦¦1 / x¦¦.5¦1 / y¦¦-.2¦-.6¦1",
    "SPSS": "Correlations / ¦¦z¦x¦y / z¦Pearson Correlation¦1¦.500**¦-.200** / "
    "¦Sig. (2-tailed)¦¦.000¦.000 / ¦N¦400¦400¦400 / x¦Pearson Correlation¦.500**¦1¦-.600** / "
    "¦Sig. (2-tailed)¦.000¦¦.000 / ¦N¦400¦400¦400 / y¦Pearson Correlation¦-.200**¦-.600**¦1 / "
    "¦Sig. (2-tailed)¦.000¦.000¦ / ¦N¦400¦400¦400 / **. Correlation is significant at the 0.01 level.",
    "root of AVE": "¦CR¦AVE¦z¦x¦y / z¦.9¦.7¦.84 / x¦.9¦.6¦.5¦.77 / y¦.8¦.6¦-.2¦-.6¦.78 / "
    "Note: the square root of the average variance extracted is on the diagonal.",
    "dashes on the diagonal": "z - .5 -.2 / x .5 - -.6 / y -.2 -.6 -",
    "upper, with dashes": "z – .5 -.2 / x – -.6 / y –",
    "upper, last row left out": "z x y / z - .5 -.2 / x - -.6",
}


@pytest.mark.parametrize("form", [*WITH_MEANS, *WITHOUT_MEANS, *CORRELATIONS])
def test_layouts(read, form):
    sample = read({**WITH_MEANS, **WITHOUT_MEANS, **CORRELATIONS}[form])
    assert sample.covariance == pytest.approx(R if form in CORRELATIONS else S)
    assert sample.mean == (pytest.approx(MEANS) if form in WITH_MEANS else None)
    assert bool(sample.warnings) == (form == "bare reliabilities")


ALPHAS = "z .84 / x .5 .77 / y -.2 -.6 .81"
SPREADS = "z 2 / x .5 3 / y -.2 -.6 6"


@pytest.mark.parametrize(
    ("text", "expected", "guessed"),
    [
        (f"Means, standard deviations, and correlations (diagonal: alpha) / {ALPHAS}", R, False),
        (f"{ALPHAS} / Note: SD = standard deviation, diagonal values are roots of AVE", R, False),
        (f"{ALPHAS} / Note: The diagonal is the root of the variance shared with items.", R, False),
        (f"{ALPHAS} / Note. Alphas, in bold, are on the diagonal.", R, True),
        (f"Table 4. Discriminant validity / {ALPHAS}", R, True),
        ("¦AVE¦z¦x¦y / z¦.7¦.84 / x¦.6¦.5¦.77 / y¦.6¦-.2¦-.6¦.78", R, True),
        ("Correlations for the analysis of covariance / z (.8) / x .5 (.9) / y -.2 -.6 (.8)", R, True),
        (f"{SPREADS} / Note. Diagonal entries are the square roots of the variances.", S, False),
        (f"{SPREADS} / Note. Variances are not given, and SDs are on the diagonal.", S, False),
        ("Covariances / z .04 / x .03 .09 / y -.024 -.108 .36 / Note. No correlations.", S / 100, False),
    ],
    ids=range(10),
)  # fmt: skip
def test_what_a_caption_puts_on_the_diagonal(read, text, expected, guessed):
    sample = read(text)
    assert sample.covariance == pytest.approx(expected)
    assert bool(sample.warnings) == guessed


def test_a_mediator_may_be_called_m(read):
    sample = read(WITH_MEANS["plain"].replace("x", "M"), "zMy")
    assert sample.covariance == pytest.approx(S) and sample.mean == pytest.approx(MEANS)
    assert read(",z,M,y / z,1 / M,.5,1 / y,-.2,-.6,1", "zy").covariance[0, 1] == -0.2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (WITH_MEANS["alpha"], "α was not used"),
        (WITH_MEANS["apaTables"], "intervals or p-values: line 5, line 7"),
        (WITH_MEANS["reliabilities"], "holds reliabilities, which were not used"),
        (WITH_MEANS["alpha"].replace("α", "r(tt)"), "the column 'r(tt)' was passed over"),
        ("z .85 / x .50** .90 / y -.20* -.60** .78", "taken to hold reliabilities"),
        ("z .85 / x .50 .90 / y -.20 -.60 .78", "read as covariances"),
        ("z 2 / x .50** 3 / y -.20* -.60** 6", "read as covariances"),
        (f"Correlations for the analysis of covariance / {SPREADS}", "read as covariances"),
        ("Correlations / z (85) / x 50 (90) / y -20 -60 (78)", "leaves out its decimal points"),
        (WITH_MEANS["M (SD) column"].replace(" (SD)", ""), "'M' has figures beside its own"),
    ],
    ids=range(10),
)
def test_what_is_left_out_or_guessed_is_said(read, text, words):
    sample = read(text)
    assert words in "\n".join(sample.notes + sample.warnings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("z (2) / x .5 (3) / y -.2 -.6 (6)", "does not say what its diagonal holds"),
        ("Correlations / z 2 / x .5 3 / y -.2 -.6 6", "does not say what its diagonal holds"),
        ("z 5 / x .5 7 / y -.2 -.6 9 / SD 2 3 6", "neither the standard deviations nor"),
        ("z 1 / x .5 1 / y (.2) (.6) 1", "line 3: '\\(.2\\)' is in brackets"),
        ("z - / x .5 - / y - .2 - .6 -", "line 3 .* minus sign"),
        ("z 1 .4 -.1 / x .5 1 -.3 / y -.2 -.6 1", "two groups"),
        ("z / x .5 / y -.2 -.6 / Streuung 2 3 6", "2, for 'Streuung' and 'z', is no correlation"),
        ("1 2 / z .8 / x .9 .5 / y .7 -.2 -.6", "line 4 has more values than the header"),
        ("¦M¦SD¦1¦2 / z¦.5¦2 / x¦1¦¦.5 / y¦4¦6¦-.2¦-.6", "no positive standard deviation for 'x'"),
        ("M SD M SD 1 2 / z 1 2 1 2 / x 1 3 1 4 .5 / y 4 6 4 5 -.2 -.6", "the same statistic"),
        (
            "z x / z 1.0 .5 / x .5 1.0 / y -.2 -.6 / z x y / z 1 / x .4 1 / y .1 .1 1",
            "second table",
        ),
        (
            "¦N¦M¦SD / z¦9¦1¦2 / x¦9¦1¦3 / ¦z¦x¦y / z¦1 / x¦.5¦1 / y¦.2¦.6¦1",
            "line 4 starts a second",
        ),
        ("SD¦2¦3¦6 / ¦z¦x¦y / z¦1 / x¦.5¦1 / y¦.2¦.6¦1", "line 2 starts a second"),
        ("z x y / z 1 / x .5 1 / .001 / y .2 .6 1 / .04 .001", "line 4 has numbers but no name"),
        (
            ",z,v,x,y,w / z,2,.1,.5,.2,.1 / x,.5,.1,2,.3,.1 / y,.2,.1,.3,2,.1 / w,.1,.1,.1,.1,1 / w,.1,2,.1,.1,.1",
            "more than one row named 'w'",
        ),
    ],
    ids=range(15),
)
def test_the_cause_is_named(read, text, words):
    with pytest.raises(lf.DataError, match=words):
        read(text)
