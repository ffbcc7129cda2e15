"""Charts and passwords in workbooks, and the same data in every format."""

import struct
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lfhtc_solver as lf

from .test_program_files import rewritten

pyreadstat = pytest.importorskip("pyreadstat")
parquet = pytest.importorskip("pyarrow.parquet")
pyarrow = pytest.importorskip("pyarrow")

WORKBOOKS = Path(__file__).parents[1] / "data" / "workbooks"
HEADER, *ROWS = [line.split(",") for line in (WORKBOOKS / "survey.csv").read_text().splitlines()]
SURVEY = pd.DataFrame(ROWS, columns=HEADER)
X, Y = SURVEY.x.astype(float), SURVEY.y.astype(float)
SLOPE = pytest.approx(np.polyfit(X, Y, 1)[0])
# The fourth row has the errors.
SLOPE_OF_OTHERS = pytest.approx(np.polyfit(X.drop(3), Y.drop(3), 1)[0])


def slope(data, cause="x", **options):
    return lf.estimate(lf.parse_model(f"y ~ {cause}"), data, **options).effect(cause, "y").estimate


def record(kind, data=b""):
    """A record of an xlsb workbook."""
    start = [kind] if kind < 0x80 else [kind & 0x7F | 0x80, kind >> 7]
    return bytes([*start, len(data)]) + data


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb_cell(column, text):
    place = struct.pack("<II", column, 0)
    if text == "#DIV/0!" and column == 0:
        return record(11, place + b"\x07" + bytes(10))
    if text.startswith("#"):
        return record(3, place + (b"\x2a" if text == "#N/A" else b"\x07"))
    if text.isdigit():
        return record(5, place + struct.pack("<d", float(text)))
    return record(6, place + wide(text))


def write_xlsb(path):
    """The survey after a chart sheet. No free program writes this format."""
    parts = {"Chart": "chartsheets/sheet1.bin", "Données": "worksheets/sheet1.bin"}
    links = [f'<Relationship Id="{len(title)}" Target="{part}"/>' for title, part in parts.items()]
    sheets = [record(156, bytes(8) + wide(str(len(title))) + wide(title)) for title in parts]
    cells = [record(148, struct.pack("<4I", 0, len(ROWS), 0, len(HEADER) - 1)), record(145)]
    for number, row in enumerate([HEADER, *ROWS]):
        cells += [record(0, struct.pack("<I", number)), *map(xlsb_cell, range(len(row)), row)]
    with ZipFile(path, "w") as archive:
        archive.writestr("xl/_rels/workbook.bin.rels", f"<all>{''.join(links)}</all>")
        archive.writestr("xl/workbook.bin", b"".join([*sheets, record(144), record(132)]))
        archive.writestr(f"xl/{parts['Chart']}", record(129))
        archive.writestr(f"xl/{parts['Données']}", b"".join([*cells, record(146)]))


def with_readstat(write):
    """A writer of the survey. The library repeats no name, so one is changed afterwards."""

    def writer(path):
        write(SURVEY.set_axis([*HEADER[:-1], "twic2"], axis=1), path)
        path.write_bytes(path.read_bytes().replace(b"twic2", b"twice"))

    return writer


def arrow_table():
    return pyarrow.table(list(map(list, zip(*ROWS, strict=True))), names=HEADER)


def write_feather(path):
    table = arrow_table()
    with pyarrow.ipc.new_file(path, table.schema) as file:
        file.write(table)


WRITERS = {
    "xlsb": write_xlsb,
    "sav": with_readstat(pyreadstat.write_sav),
    "dta": with_readstat(pyreadstat.write_dta),
    "xpt": with_readstat(pyreadstat.write_xport),
    "parquet": lambda path: parquet.write_table(arrow_table(), path),
    "feather": write_feather,
}


@pytest.fixture(params=["csv", "xlsx", "xls", "ods", *WRITERS, "frame", "categories"])
def survey(request, tmp_path):
    if request.param == "frame":
        return SURVEY
    if request.param == "categories":
        return SURVEY.astype("category")
    if request.param not in WRITERS:
        return WORKBOOKS / f"survey.{request.param}"
    WRITERS[request.param](path := tmp_path / f"survey.{request.param}")
    return path


def test_the_same_data_fare_alike_in_every_format(survey):
    assert slope(survey) == SLOPE
    assert slope(survey, "absent") == SLOPE_OF_OTHERS
    for name, text in ("failed", "#DIV/0!"), ("answer", "Don't know"):
        with pytest.raises(lf.DataError, match=f"'{name}'.*{text}.*name it with --missing"):
            slope(survey, name)
        assert slope(survey, name, missing=text) == SLOPE_OF_OTHERS
    with pytest.raises(lf.DataError, match="the column 'twice' appears 2 times"):
        slope(survey, "twice")
    with pytest.raises(lf.DataError, match="the group column 'twice' appears 2 times"):
        slope(survey, group="twice")
    with pytest.raises(lf.DataError, match="the group column 'failed_g' has '#DIV/0!'"):
        slope(survey, group="failed_g")


def test_an_error_that_is_stored_as_zero(tmp_path):
    (path := tmp_path / "book.ods").write_bytes((WORKBOOKS / "survey.ods").read_bytes())
    stored = b'office:value-type="string" office:string-value="" calcext:value-type="error"'
    rewritten(path, "content.xml", stored, b'office:value-type="float" office:value="0"')
    assert slope(path, "absent") == SLOPE_OF_OTHERS
    with pytest.raises(lf.DataError, match="row 5, column 'failed': '#DIV/0!'"):
        slope(path, "failed")


def saved_book(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.create_chartsheet("Chart", 0)
    book.save(path)
    return path


@pytest.mark.parametrize("first", [["#REF!", "#VALUE!", "a"], ["#REF!", 1], ["#REF!"]])
def test_a_row_that_starts_with_an_error_is_no_heading_and_no_comment(tmp_path, first):
    rows = [["x", "y", "note"], first, *zip(X, Y, strict=True)]
    with pytest.raises(lf.DataError, match="row 2, column 'x': '#REF!' is not a number"):
        slope(saved_book(tmp_path / "book.xlsx", rows))


def test_chart_sheets_are_passed_over(tmp_path):
    write_xlsb(binary := tmp_path / "book.xlsb")
    for path in binary, saved_book(tmp_path / "book.xlsx", [HEADER, *ROWS]):
        assert slope(path) == SLOPE
        with pytest.raises(lf.DataError, match="the sheet 'Chart' is empty, or holds only a chart"):
            slope(path, sheet="Chart")


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_a_password_is_named(ending):
    with pytest.raises(lf.FormatError, match=f"password.{ending} is protected by a password"):
        slope(WORKBOOKS / f"password.{ending}")
    assert slope(WORKBOOKS / f"survey.{ending}", sheet="Donne\u0301es") == SLOPE


@pytest.mark.parametrize("start", [b"\x1c\0\0\0\0\0\0\0ENCRYPTEDSAV\x15\0\0\0", b"PARE\x60\0\0\0"])
def test_other_encrypted_files(tmp_path, start):
    (path := tmp_path / "data.sav").write_bytes(start + bytes(range(256)))
    with pytest.raises(lf.FormatError, match="protected by a password"):
        slope(path)


def test_sectors_in_a_circle_are_damage(tmp_path):
    content = bytearray((WORKBOOKS / "survey.xls").read_bytes())
    (directory,), (table,) = (struct.unpack_from("<I", content, at) for at in (48, 76))
    struct.pack_into("<I", content, 512 * (table + 1) + 4 * directory, directory)
    (path := tmp_path / "book.xls").write_bytes(content)
    with pytest.raises(lf.FormatError, match=r"damaged.*linked in a circle"):
        slope(path)


def labelled_data(folder, kind):
    """Data in which x = 4 is labelled as no answer, and x = 1 with a word for a missing value."""
    frame = pd.DataFrame({"x": X, "y": Y})
    labels = {"x": {1: "None", 4: "Don’t know"}}
    write = pyreadstat.write_dta if kind == "dta" else pyreadstat.write_sav
    write(frame, path := folder / "data", variable_value_labels=labels)
    if kind in ("sav", "dta"):
        return path
    frame = pd.read_spss(path, convert_categoricals=False)
    if kind == "frame":
        return frame
    frame.attrs = {"variable_value_labels": frame.attrs["variable_value_labels"]}
    frame.to_parquet(path)
    return path


@pytest.mark.parametrize("kind", ["sav", "dta", "frame", "parquet"])
def test_a_label_is_named_as_its_text_would_be(tmp_path, kind):
    data, model = labelled_data(tmp_path, kind), lf.parse_model("y ~ x")
    (warning,) = lf.estimate(model, data).warnings
    assert warning.startswith("4 is labelled 'Don’t know'")
    result = lf.estimate(model, data, missing="don't know")
    assert (result.effect("x", "y").estimate, result.warnings) == (SLOPE_OF_OTHERS, ())


def test_repeated_names_beside_a_matrix_or_an_array(tmp_path):
    names = ["w", "x", "w", "y"]
    values = np.column_stack([np.sin(X), X, np.cos(X), Y])
    matrix = pd.DataFrame(values, columns=names).cov()
    matrix.to_csv(path := tmp_path / "matrix.csv")
    sources = [{"data": values, "names": names}]
    sources += [{"data": None, "covariance": given, "n": 12} for given in (matrix, path)]
    for source in sources:
        assert slope(**source) == SLOPE
        with pytest.raises(lf.DataError, match="'w' appears 2 times"):
            slope(cause="w", **source)
    means = pd.Series([1, 2, 3], ["x", "y", "x"])
    with pytest.raises(lf.DataError, match="the mean 'x' appears 2 times"):
        slope(None, covariance=matrix, n=12, means=means)
