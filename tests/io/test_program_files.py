"""The files of statistics programs and spreadsheets."""

import sys
from contextlib import closing
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

import lfhtc_solver as lf
from lfhtc_solver.io.data import DataOptions, read_groups

pyreadstat = pytest.importorskip("pyreadstat")

NAMES = ["x", "y", "z"]
DATA = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 3)).round(3), columns=NAMES)
GAPS = DATA.mask(np.eye(20, 3, dtype=bool)).assign(note="a")


def rows(path, **options):
    with closing(read_groups(NAMES, path, None, DataOptions(**options))[""]) as sample:
        return pytest.approx(np.vstack(list(sample.rows())))


def spss(path, **options):
    codes = {"x": [-99], "y": [{"lo": 90, "hi": 99}]}
    frame = GAPS.fillna({"x": -99, "y": 97})
    pyreadstat.write_sav(frame, path, missing_ranges=codes, **options)


def stata(path):
    frame = GAPS.astype({"x": object}).fillna({"x": "a"})
    pyreadstat.write_dta(frame, path, missing_user_values={"x": ["a"]})


WRITERS = {
    "data.sav": spss,
    "data.zsav": lambda path: spss(path, compress=True),
    "data.por": lambda path: pyreadstat.write_por(GAPS, path),
    "data.dta": stata,
    "old.dta": lambda path: GAPS.to_stata(path, version=114),
    "data.xpt": lambda path: pyreadstat.write_xport(GAPS, path),
    "data.parquet": GAPS.to_parquet,
    "data.feather": GAPS.to_feather,
    "misnamed.csv": spss,
}


@pytest.mark.parametrize("name", WRITERS)
def test_declared_missing_values_are_honoured(tmp_path, name):
    WRITERS[name](path := tmp_path / name)
    assert rows(path) == DATA[3:].to_numpy()
    path.write_bytes(path.read_bytes()[:220])
    with pytest.raises(lf.LfhtcError, match=name):
        rows(path)


def test_groups_take_their_value_labels(tmp_path):
    labels = {"sex": {1: "male", 2: "female"}, "x": {0: "none"}}
    frame = DATA.assign(sex=[2, 1] * 10)
    pyreadstat.write_sav(frame, tmp_path / "data.sav", variable_value_labels=labels)
    assert list(read_groups(NAMES, tmp_path / "data.sav", "sex", DataOptions())) == [
        "female",
        "male",
    ]
    for code in "sex=2", "female":
        options = DataOptions(missing=code)
        assert list(read_groups(NAMES, tmp_path / "data.sav", "sex", options)) == ["male"]


def test_a_matrix_file_of_spss_holds_no_cases(tmp_path):
    pyreadstat.write_sav(DATA.assign(ROWTYPE_="CORR"), tmp_path / "data.sav")
    with pytest.raises(lf.DataError, match="matrix file"):
        rows(tmp_path / "data.sav")


def test_a_compressed_file_is_named(tmp_path):
    GAPS.to_stata(tmp_path / "data.dta.gz")
    with pytest.raises(lf.DataError, match="Stata is compressed"):
        rows(tmp_path / "data.dta.gz")


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    spss(tmp_path / "data.sav")
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(lf.MissingDependencyError, match=r"SPSS files needs the extra `data`"):
        rows(tmp_path / "data.sav")


def rewritten(path, part, old, new):
    with ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[part]
    with ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(old, new) if name == part else content)


def test_a_formula_needs_its_stored_value(tmp_path):
    path, frame, sheet = tmp_path / "book.xlsx", DATA.astype(object), "xl/worksheets/sheet1.xml"
    frame.loc[1, "y"] = "=A3+1"
    frame.to_excel(path, index=False, engine="openpyxl")
    with pytest.raises(lf.DataError, match="row 3, column 'y': the formula has no stored value"):
        rows(path)
    with ZipFile(path) as archive:
        empty = b"<v></v>" if b"<v></v>" in archive.read(sheet) else b"<v />"
    rewritten(path, sheet, empty, b"<v>0</v>")
    with pytest.raises(lf.DataError, match="the formula has no stored value"):
        rows(path)
    rewritten(path, "xl/workbook.xml", b'fullCalcOnLoad="1"', b"")
    assert rows(path).expected[1, 1] == 0
    rewritten(path, sheet, b"<f>A3+1</f><v>0</v>", b"<f>A3+1</f><v></v>")
    rewritten(path, sheet, b'<c r="B3"', b'<c r="B3" t="str"')
    assert rows(path) == DATA.drop(1).to_numpy()
    DATA.assign(unused="=A2").to_excel(path, engine="openpyxl")
    assert rows(path) == DATA.to_numpy()


def test_an_open_document_sheet(tmp_path):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'  # noqa: E501
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    table = [NAMES, *DATA.to_numpy()]
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in table)
    with ZipFile(path := tmp_path / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Data">{body}</table:table>')
    assert rows(path) == DATA.to_numpy()
    formula = b'<table:table-cell table:formula="of:=1+1"/>'
    rewritten(path, "content.xml", cell(DATA.x[0]).encode(), formula)
    with pytest.raises(lf.FormatError, match="a formula without a stored value"):
        rows(path)


@pytest.mark.parametrize("ending", ["sav", "dta"])
def test_a_value_that_is_labelled_as_no_answer(tmp_path, ending):
    pyreadstat, path = pytest.importorskip("pyreadstat"), tmp_path / f"survey.{ending}"
    frame = pd.DataFrame({"x": [1, 2, 3, 4, 5, 6, 6, 2, 3], "y": [2, 1, 4, 6, 5, 3, 1, 2, 6]})
    labels = {"x": {1: "Never", 6: "Don't know", 7: "Refused"}, "y": {6: "Refused treatment"}}
    getattr(pyreadstat, f"write_{ending}")(frame, path, variable_value_labels=labels)
    model = lf.parse_model("y ~ x")
    (warning,) = lf.estimate(model, path).warnings
    assert warning.startswith('6 is labelled "Don\'t know"')
    assert warning.endswith("(2 in 'x'): if it is no answer, give --missing x=6")
    result = lf.estimate(model, path, missing="x=6")
    assert (result.n, result.warnings) == (7, ())
