"""The files of R, held to the values that R itself gives."""

import json
import shutil
import struct
import subprocess
import tracemalloc
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd
import pytest

import lfhtc_solver as lf
from lfhtc_solver.io.data import DataOptions
from lfhtc_solver.io.data.r import stream
from lfhtc_solver.io.data.request import Request
from lfhtc_solver.io.data.statistical import read_frame

HARD_MODELS = Path(__file__).parents[1] / "data" / "hard-models"
MODEL = lf.parse_model("y ~ x")
# The frame `d` of r_files.R.
DATA = pd.DataFrame({"x": np.arange(24.0, 0, -1), "y": np.arange(1, 25) ** 2 % 7 / 4})
SLOPE = pytest.approx(np.polyfit(DATA.x, DATA.y, 1)[0])


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """The folder in which R has saved its files."""
    if not shutil.which("Rscript"):
        pytest.skip("needs R")
    folder = tmp_path_factory.mktemp("r")
    shutil.copy(Path(__file__).with_name("r_files.R"), folder)
    script = """
        invisible(Sys.setlocale("LC_ALL", "C.UTF-8")); source("r_files.R")
        shipped(c("datasets", "lavaan"), 2); cases()
    """
    subprocess.run(["Rscript", "-e", script], cwd=folder, check=True)
    return folder


def columns(path, names, is_matrix=False, **options):
    return read_frame(Request(path, names, None, DataOptions(**options), is_matrix))


def slope(path, **options):
    return lf.estimate(MODEL, path, **options).effect("x", "y").estimate


def assert_as_in_r(path, labels, expected, is_covariance):
    frame = columns(path, labels, is_covariance)
    for label, column in zip(labels, expected, strict=True):
        if "text" in column:
            assert frame[label].tolist() == column["text"], (path, label)
        else:
            numbers = list(map(float.fromhex, column["numbers"]))
            found = frame[label].to_numpy(float, na_value=np.nan)
            # The ASCII format keeps 16 digits.
            np.testing.assert_allclose(found, numbers, rtol=1e-15, err_msg=f"{path}: {label}")
    if is_covariance:
        assert list(frame.index) == labels


def test_the_data_sets_that_r_ships(saved):
    shipped = json.loads((saved / "shipped.json").read_text("utf-8"))
    assert {"freeny", "EuStockMarkets", "Harman74.cor", "PoliticalDemocracy"} <= shipped.keys()
    for table in shipped.values():
        for name in table["files"]:
            assert_as_in_r(saved / name, table["labels"], table["columns"], table["is_covariance"])


@pytest.mark.parametrize("name", ["ts_sorted.rds", "with_table.RData", "addna.rds"])
def test_what_stands_beside_the_numbers_does_not_change_them(name):
    assert slope(HARD_MODELS / name) == pytest.approx(2.0411, abs=5e-5)


def test_a_repeated_name_is_refused():
    with pytest.raises(lf.DataError, match=r"dup\.rds: the column 'x' appears 2 times"):
        slope(HARD_MODELS / "dup.rds")


def test_columns_are_read_by_position_whatever_their_class(saved):
    paths = list(saved.glob("dressed-*"))
    assert len(paths) == 19
    for path in paths:
        assert slope(path) == SLOPE, path.name


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("l", "holds a list"),
        ("t", "POSIXlt"),
        ("inner", "a data frame"),
        ("z", "complex numbers"),
        ("r", "raw bytes"),
        ("m", "is a matrix of 2 columns"),
        ("twice", "appears 2 times"),
    ],
)
def test_a_strange_column_is_refused_if_it_is_needed(saved, name, cause):
    with pytest.raises(lf.DataError, match=f"the column '{name}' .*{cause}"):
        lf.estimate(lf.parse_model(f"y ~ {name}"), saved / "dressed-strange.rds")


def test_each_type_has_its_missing_value(saved):
    frame = columns(saved / "gaps.rds", ["whole", "truth", "text", "level", "day"])
    assert frame.astype(object).where(frame.notna(), None).to_dict("list") == {
        "whole": [1, None, 3],
        "truth": [True, False, None],
        "text": [None, "NA", "b"],
        "level": ["b", None, "a"],
        "day": [5, None, 7],
    }
    assert "'day' was read as R counts it, in days since 1970" in str(frame.attrs)


def test_the_escapes_of_ascii(saved):
    assert set(columns(saved / "dressed-ascii.rds", ["bytes"])["bytes"]) == {"ÿ?\\?"}


@pytest.mark.parametrize("name", ["clutter-FALSE.RData", "clutter-TRUE.RData"])
def test_a_workspace_gives_its_cases_or_its_covariances(saved, name):
    result = lf.estimate(MODEL, saved / name)
    assert result.effect("x", "y").estimate == SLOPE
    assert "of the tables in the file, 'd' was read" in result.notes
    assert slope(None, covariance=saved / name, n=24) == SLOPE


def test_choosing_among_tables(saved):
    with pytest.raises(lf.DataError, match="'données', 'm' fit the model equally well"):
        slope(saved / "two.RData")
    assert slope(saved / "two.RData", sheet="donne\u0301es") == SLOPE
    with pytest.raises(lf.DataError, match=r"no table 'donnees' \(did you mean 'données'"):
        slope(saved / "two.RData", sheet="donnees")
    with pytest.raises(lf.DataError, match="'cars', 'women' have none of the model's names"):
        slope(saved / "unrelated.RData")
    with pytest.raises(lf.DataError, match="in the table 'cars': there is no column 'y'"):
        lf.estimate(lf.parse_model("y ~ speed"), saved / "unrelated.RData")


def test_matrices(saved):
    assert slope(saved / "nameless.rds", names=["x", "y"]) == SLOPE
    with pytest.raises(lf.DataError, match="no column names: give them in order with --names"):
        slope(saved / "nameless.rds")
    assert slope(None, covariance=saved / "covariances.rds", n=24) == SLOPE
    with pytest.raises(lf.DataError, match="the rows mirror the columns"):
        slope(saved / "covariances.rds")
    with pytest.raises(lf.DataError, match="no covariance matrix: it has 24 rows without names"):
        slope(None, covariance=saved / "dressed-tibble.rds", n=24)
    result = lf.estimate(MODEL, covariance=saved / "nameless-covariances.rds", n=24)
    assert result.effect("x", "y").estimate == SLOPE
    assert "its rows were taken to be y, x" in result.warnings[0]


@pytest.mark.parametrize("name", ["haven.rds", "read_spss.rds", "read_dta.rds"])
def test_value_labels(saved, name):
    (warning,) = lf.estimate(MODEL, saved / name).warnings
    assert warning.startswith('24 is labelled "Don\'t know"')
    assert lf.estimate(MODEL, saved / name, missing="Don't know").n == 23


def test_what_haven_keeps_of_spss(saved):
    result = lf.estimate(MODEL, saved / "declared.rds")
    assert (result.n, result.warnings) == (21, ())
    groups = lf.estimate(MODEL, saved / "declared.rds", group="g").groups
    assert groups == (("female", 10), ("male", 11))


def counted(content):
    return struct.pack(">i", len(content)) + content


def as_native(path, declared, name):
    """The file as an R would write it whose native encoding is `declared`, and no UTF-8."""
    marked = struct.pack(">i", 0x8009) + counted("größe".encode())
    content = path.read_bytes()
    assert marked in content
    content = content.replace(marked, struct.pack(">i", 9) + counted(name))
    return content.replace(counted(b"UTF-8"), counted(declared.encode()))


@pytest.mark.parametrize(
    ("declared", "actual", "given", "name"),
    [
        ("CP1252", "cp1252", None, "größe"),
        ("CP1251", "cp1251", None, "рост"),
        # These bytes are valid UTF-8 too.
        ("CP936", "gbk", None, "女"),
        ("ANSI_X3.4-1968", "utf-8", None, "größe"),
        ("CP1252", "cp1251", "cp1251", "рост"),
        ("UTF-8", "utf-8", "cp1252", "größe"),
        ("unheard of", "cp1252", None, "größe"),
    ],
)
def test_native_encodings(saved, tmp_path, declared, actual, given, name):
    path = tmp_path / "native.rds"
    path.write_bytes(as_native(saved / "utf-8.rds", declared, name.encode(actual)))
    result = lf.estimate(lf.parse_model(f"y ~ {name}"), path, encoding=given)
    assert result.effect(name, "y").estimate == SLOPE
    assert ("read as cp1252" in str(result.notes)) == (declared == "unheard of")


@pytest.mark.parametrize("name", ["utf-8.rds", "latin-1.rds"])
def test_marked_encodings(saved, name):
    assert list(columns(saved / name, ["größe"], encoding="cp1251")["größe"]) == list(DATA.x)


def with_large_vector(workspace, size):
    """The workspace with so many zeros after its other objects, under the name of the first."""
    pair, first_symbol, reals, end = 0x402, 0x1FF, 14, workspace[-4:]
    start = struct.pack(">4i", pair, first_symbol, reals, size)
    return workspace[:-4] + start + bytes(8 * size) + end


def test_a_large_workspace_stays_in_its_file(saved, tmp_path, monkeypatch):
    path = tmp_path / "large.RData"
    with stream.open_bytes(saved / "two.RData") as file:
        path.write_bytes(with_large_vector(file.read(), 5_000_000))
    assert slope(saved / "two.RData", sheet="m") == SLOPE
    tracemalloc.start()
    try:
        assert slope(path, sheet="m") == SLOPE
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < path.stat().st_size / 4
    monkeypatch.setattr(stream, "MAX_UNPACKED_BYTES", 2**25)
    with pytest.raises(lf.LimitError, match=r"once unpacked, is larger than the limit of 0.03"):
        slope(path, sheet="m")


def test_a_sequence_cannot_fill_the_memory(saved):
    with pytest.raises(lf.LimitError, match="2,000,000,000 rows are more than the limit"):
        slope(saved / "long.rds")


@pytest.mark.parametrize("name", ["dressed-strange.rds", "dressed-ascii.rds"])
def test_a_file_that_is_cut_short_is_called_damaged(saved, tmp_path, name):
    with stream.open_bytes(saved / name) as file:
        content = file.read()
    for size in Random(0).sample(range(20, len(content) - 1), 40):
        (tmp_path / "cut.rds").write_bytes(content[:size])
        with pytest.raises(lf.FormatError, match=r"cut\.rds is damaged"):
            slope(tmp_path / "cut.rds")
