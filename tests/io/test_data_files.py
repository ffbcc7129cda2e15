"""Data and covariance files as people save them."""

import gzip
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import lfhtc_solver as lf
from lfhtc_solver import LatentFactorGraph, simulate
from lfhtc_solver.api.estimate import estimate
from lfhtc_solver.estimation import sample as sample_module
from lfhtc_solver.io.data.writing import write_data

IV = LatentFactorGraph(["z", "x", "größe"], [], [("z", "x"), ("x", "größe")], [("x", "größe")])
DATA = simulate(IV, 30).data.round(4)
CSV = DATA.to_csv(index=False, lineterminator="\n")
HEADER, *ROWS = CSV.splitlines()
GERMAN = CSV.replace(",", ";").replace(".", ",")


def values(result):
    return pytest.approx([number for effect in result.effects for number in effect[2:6]])


@pytest.fixture
def saved(tmp_path):
    def save(content, name="data.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


FORMS = {
    "plain": CSV,
    "tabs": CSV.replace(",", "\t"),
    "bars": CSV.replace(",", "|"),
    "aligned": DATA.to_string(index=False),
    "semicolons": CSV.replace(",", ";"),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "quoted decimal commas": DATA.to_csv(decimal=","),
    "excel hint": "sep=;\n" + GERMAN,
    "title": "Table of z x größe and more\n\n" + CSV,
    "padded title": "Survey,,\n,,\n" + CSV + ",,\n,,\n",
    "remarks": f"# exported\n{CSV}\nSource: a survey\n",
    "repeated header": "\n".join([HEADER, *ROWS[:9], HEADER, *ROWS[9:]]),
    "trailing separators": "\n".join([HEADER, *(row + "," for row in ROWS)]),
    "row names of R": "\n".join([HEADER, *(f'"{i}",{r}' for i, r in enumerate(ROWS, 1))]).replace(
        ",", " "
    ),
    "extra columns": DATA.assign(note='a, "b"\nc').iloc[:, ::-1].to_csv(),
    "capitals": CSV.replace("z,x", " Z , X "),
    "minus signs": CSV.replace("-", "−"),
    "windows": CSV.replace("\n", "\r\n").encode("cp1252"),
    "utf-16": CSV.encode("utf-16"),
    "bom": CSV.encode("utf-8-sig"),
    "gzip": gzip.compress(CSV.encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_data(saved, form):
    result = estimate(IV, saved(FORMS[form]))
    assert (result.n, result.dropped) == (30, 0)
    assert values(result) == values(estimate(IV, DATA)).expected


def test_missing_values_are_dropped_and_counted(saved):
    gaps = "NA,1,2\n1,.,2\n1,2,\n,,\n1,#N/A,2\n-999.0,1,2\n1,2,refused\n"
    result = estimate(IV, saved(CSV + gaps), missing=[-999, "refused"])
    assert (result.n, result.dropped) == (30, 7)
    assert values(result) == values(estimate(IV, DATA)).expected


def test_thousands_are_never_guessed(saved):
    whole = (DATA * 1000).round().astype(int)
    path = saved(whole.map("{:,}".format).to_csv(index=False, sep="\t"))
    with pytest.raises(lf.DataError, match=r"line \d+, column .*--decimal"):
        estimate(IV, path)
    result = estimate(IV, path, decimal=".")
    assert values(result) == values(estimate(IV, whole)).expected
    assert "thousands separator" in result.notes[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        (HEADER, "too few rows: 0"),
        ("\n".join(ROWS), "no column"),
        (CSV.replace("größe", "grösse2"), "no column 'größe' .did you mean 'grösse2'"),
        (CSV + "1,high,2", "line 32, column 'x': 'high' is not a number"),
        (CSV + "1,1_0,2", "line 32, column 'x'"),
        (CSV + "1,inf,2", "line 32, column 'x'"),
        (CSV + "1,1e999,2", "too large"),
        (CSV + "1,2,5,3", "line 32 has 4 cells"),
        (CSV + "1,2", "line 32 has 2 cells"),
        (CSV + '1,"2,3\n1,2,3\n', "line 32"),
        (DATA.assign(t="a").to_csv() + '30,1,2,3,"open\n31,1,2,3,a\n', "quotation mark"),
        (GERMAN + "1;2.5;3", "line 32, column 'x'.*decimal mark"),
        (DATA.to_csv() + "Total,1,2,3", "line 32 starts with 'Total'"),
        (DATA.cov().to_csv(), "--covariance"),
        (b"PK\x03\x04 broken", "not an Excel workbook"),
    ],
    ids=range(16),
)
def test_bad_data_files(saved, content, words):
    with pytest.raises(lf.LfhtcError, match=f"data.csv.*{words}"):
        estimate(IV, saved(content))


def test_workbooks(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"about": ["a survey"]}).to_excel(book, sheet_name="About")
        DATA.to_excel(book, sheet_name="Data", startrow=2, startcol=1)
    assert values(estimate(IV, path)) == values(estimate(IV, DATA)).expected
    with pd.ExcelWriter(path, mode="a") as book:
        DATA.cov().to_excel(book, sheet_name="Matrix", startrow=1, startcol=2)
    with pytest.raises(lf.DataError, match="'Data', 'Matrix' fit the model equally well"):
        estimate(IV, path)
    found = estimate(IV, covariance=path, n=30, sheet="Matrix")
    assert values(found) == values(estimate(IV, covariance=DATA.cov(), n=30)).expected


def test_text_that_calls_itself_a_workbook(saved):
    assert estimate(IV, saved(FORMS["tabs"], "text.xls")).n == 30


def test_memory_does_not_grow_with_the_rows(saved, monkeypatch):
    monkeypatch.setattr(sample_module, "_IN_MEMORY_BYTES", 1000)
    monkeypatch.setattr("lfhtc_solver.io.data.rows._BLOCK_CELLS", 3000)

    def peak(rows):
        path = saved("")
        write_data(path, IV.observed, simulate(IV, rows).blocks())
        tracemalloc.start()
        try:
            assert estimate(IV, path).n == rows
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(10_000) * 1.3 > peak(50_000)


CORRELATION = np.array([[1, 0.62, -0.3], [0.62, 1, 0.25], [-0.3, 0.25, 1]])
MATRICES = {
    "full": ",z,x,größe\nz,1,.62,-.3\nx,.62,1,.25\ngröße,-.3,.25,1",
    "corner": "name;z;x;größe\nz;1;0,62;-0,3\nx;0,62;1;0,25\ngröße;-0,3;0,25;1",
    "columns reordered": ",x,z,größe\nz,.62,1,-.3\nx,1,.62,.25\ngröße,.25,-.3,1",
    "printed by R": "   z    x größe\nz 1.00 0.62 -0.3\nx 0.62 1.00 0.25\ngröße -0.3 0.25 1.00",
    "header alone": "z,x,größe\n1,,\n.62,1,\n-.3,.25,1",
    "row names alone": "x 1\nz .62 1\ngröße .25 -.3 1",
    "upper": "\tz\tx\tgröße\nz\t1\t.62\t-.3\nx\t\t1\t.25\ngröße\t\t\t1",
    "upper, no diagonal": "x größe\nz .62 -.3\nx .25",
    "lower, no diagonal": ",z,x\nx,.62\ngröße,-.3,.25",
    "zeros above": "z,1,0,0\nx,.62,1,0\ngröße,-.3,.25,1",
    "NA above": "z,1,NA,NA\nx,.62,1,NA\ngröße,-.3,.25,1",
    "an extra variable": "z 1\nother .1 1\nx .62 .1 1\ngröße -.3 .1 .25 1",
    "journal": "Table 2\nCorrelations of z and x (N = 200)\nVariable 1 2 3\n1. z —\n"
    "2. x .62** —\n3. größe −.30* .25 —\nNote. * p < .05, ** p < .01",
    "no names": "1\n.62 1\n-.3 .25 1",
    "no names, commas": "1,00\n0,62 1,00\n-0,30 0,25 1,00",
    "no names, no diagonal": ".62\n-.3, .25",
    "no names, full": "1,0.62,-0.3\n0.62,1,0.25\n-0.3,0.25,1",
}


@pytest.mark.parametrize("form", MATRICES)
def test_forms_of_matrices(saved, form):
    result = estimate(IV, covariance=saved(MATRICES[form]), n=200)
    assert values(result) == values(estimate(IV, covariance=CORRELATION, n=200)).expected
    assert any("has no names" in warning for warning in result.warnings) == ("no names" in form)


@pytest.mark.parametrize(
    "content",
    [
        "z 1\nx .62 1\ngröße -.3 .25 1\nMean 7 8 9\nSD 2 3 5",
        "Variable,M,SD,1,2\n1. z,7,2,,\n2. x,8,3,.62,\n3. größe,9,5,-.3,.25",
    ],
)
def test_standard_deviations_restore_the_units(saved, content):
    expected = estimate(IV, covariance=CORRELATION * np.outer([2, 3, 5], [2, 3, 5]), n=200)
    assert values(estimate(IV, covariance=saved(content), n=200)) == values(expected).expected


@pytest.mark.parametrize("options", [{}, {"index": False}, {"header": False}, {"sep": " "}])
def test_names_that_are_numbers(saved, options):
    graph = lf.example("figure-3a")
    matrix = simulate(graph).covariance
    expected = values(estimate(graph, covariance=matrix, n=500)).expected
    for ordered in (matrix, matrix.iloc[::-1, ::-1]):
        assert (
            values(estimate(graph, covariance=saved(ordered.to_csv(**options)), n=500)) == expected
        )


def test_the_command_takes_a_matrix_and_its_names(cli, saved, tmp_path):
    lf.write_graph(IV, tmp_path / "model.json")
    words = "--covariance", saved("1\n.62 1\n.25 -.3 1"), "--n", 200, "--names", "x,z,größe"
    run = cli("estimate", tmp_path / "model.json", *words, "--json")
    assert run.json == estimate(IV, covariance=CORRELATION, n=200).to_dict()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("nothing to see", "no matrix"),
        ("z 1\nx .62 1\ny -.3 .25 1", "no variable 'größe'"),
        ("z 1\nx .62 1\ngröße -.3 1", "line 3 has 2 values"),
        ("z,1\nx,.62,1\ngröße,-.3,high,1", "line 3: 'high' is not a number"),
        ("z 1\nx .9 1\ngröße -.9 .9 1", "not positive definite"),
        (MATRICES["full"].replace(".62", ".26", 1), "not symmetric: 'x' and 'z'"),
        (",x,z,größe\nz,1\nx,.62,1\ngröße,-.3,.25,1", "same order"),
        ("1\n.1 1\n.1 .1 1\n.1 .1 .1 1", "4 rows of numbers"),
        (CSV, "30 rows of numbers"),
    ],
    ids=range(9),
)
def test_bad_matrices(saved, content, words):
    with pytest.raises(lf.DataError, match=words):
        estimate(IV, covariance=saved(content), n=200)
