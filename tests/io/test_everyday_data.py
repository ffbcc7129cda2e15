"""Missing codes, summary rows, exports of survey tools and R, and groups."""

import numpy as np
import pandas as pd
import pytest

import lfhtc_solver as lf
from lfhtc_solver.io.data import DataOptions, read_groups
from lfhtc_solver.io.data.writing import write_data

NAMES = ["iq", "school", "wage"]
_random = np.random.default_rng(0)
DATA = pd.DataFrame(
    {
        "id": range(1, 61),
        "iq": [99, *_random.integers(70, 130, 59)],
        "school": _random.integers(8, 19, 60),
        "wage": _random.normal(2300, 500, 60).round(2),
        "site": ["north", "south", "east"] * 20,
    }
)


def csv(frame=DATA, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n", **options})


@pytest.fixture
def read(tmp_path):
    def run(data, names_wanted=NAMES, group=None, **options):
        if isinstance(data, str):
            (tmp_path / "data.csv").write_text(data, "utf-8")
            data = tmp_path / "data.csv"
        samples = read_groups(names_wanted, data, group, DataOptions(**options))
        for sample in samples.values():
            sample.values = np.vstack(list(sample.rows()))
            sample.close()
        return samples if group else samples[""]

    return run


def holds(sample, frame=DATA):
    return np.array_equal(sample.values, frame[NAMES].dropna().to_numpy(float))


def with_cells(**cells):
    frame = DATA.astype(object)
    for row, (column, value) in enumerate(cells.items(), 3):
        frame.loc[row, column] = value
    return frame


@pytest.mark.parametrize("source", [csv, lambda frame: frame], ids=["file", "frame"])
class TestMissingCodes:
    @pytest.mark.parametrize(
        ("column", "code"),
        [("wage", -999), ("wage", -1), ("wage", 99999), ("school", 99), ("iq", -9), ("iq", 999)],
    )
    def test_a_likely_code_is_reported(self, read, source, column, code):
        (warning,) = read(source(with_cells(**{column: code}))).warnings
        assert warning.startswith(f"{code} looks like") and f"1 in {column!r}" in warning

    @pytest.mark.parametrize(
        "missing",
        ["school=99,wage=-9,-8", ["school=99", "-9; -8"], {"school": 99, "wage": [-9, -8.0]}],
    )
    def test_lists_and_columns(self, read, source, missing):
        frame = with_cells(school=99, wage=-9)
        frame.loc[9, "wage"] = -8
        sample = read(source(frame), missing=missing)
        assert holds(sample, DATA.drop([3, 4, 9])) and sample.warnings == ()

    def test_a_code_that_matches_nothing_is_reported(self, read, source):
        sample = read(source(DATA), missing=["-99,refused", "wage=99", "shool=8"])
        assert holds(sample) and len(sample.warnings) == 4
        assert "did you mean 'school'" in sample.warnings[3]

    def test_yes_and_no(self, read, source):
        answers = DATA.assign(school=np.where(DATA.school > 12, "Yes", "no"))
        assert holds(read(source(answers)), DATA.assign(school=DATA.school > 12))
        with pytest.raises(lf.DataError, match="both numbers and 'no'"):
            read(source(with_cells(school="no")))


def test_ordinary_values_are_no_codes(read):
    columns = {
        "rating": _random.integers(1, 10, 500),
        "centred": _random.integers(-3, 4, 500),
        "sign": _random.integers(-1, 2, 500),
        "percent": _random.integers(0, 101, 500),
        "normal": _random.normal(0, 3, 500).round(1),
    }
    assert read(columns, list(columns)).warnings == ()
    columns["rating"] = np.where(columns["rating"] > 5, 9, columns["rating"])
    assert "--missing rating=9" in read(columns, list(columns)).warnings[0]


def test_a_code_with_a_decimal_comma_is_no_list(read):
    sample = read(csv(with_cells(wage=-99.0, iq=0), sep=";").replace(".", ","), missing="-99,0")
    assert (sample.dropped, sample.warnings) == (1, ())


@pytest.mark.parametrize(("separator", "sign", "decimal"), [("\t", ".", ","), (";", ",", ".")])
def test_thousands_are_not_taken_for_decimals(read, separator, sign, decimal):
    whole = DATA.assign(wage=DATA.wage.round().astype(int) + 1000)
    for frame in whole.assign(other=f"2{decimal}5"), whole.assign(wage=whole.wage - 2300 + 600):
        wages = [f"{wage:,}".replace(",", sign) for wage in frame.wage]
        text = csv(frame.assign(wage=wages), sep=separator)
        with pytest.raises(lf.DataError, match=r"'wage'.*--decimal"):
            read(text)
        assert holds(read(text, decimal=decimal), frame)


def summary(label, statistic, digits=2):
    values = DATA[NAMES].agg(statistic).round(digits)
    return ",".join([label, *map(str, values), ""]) + "\n"


FEET = {
    "totals": summary("", "sum"),
    "labelled totals": summary("Grand Total", "sum"),
    "means": summary("", "mean"),
    "deviations": summary("61", "std", 4),
    "after a gap": "\n" + summary("Mean", "mean") + summary("SD", "std"),
    "rounded": summary("Mittelwert", "mean", 0).replace(".0", ""),
    "many": ",,,,\n" + "".join(summary(s, s) for s in ["count", "median", "min", "max", "skew"]),
    "medians": ",,,,\n" + summary("Median", "median"),
    "with a note": summary("Σ", "sum") + "Source: a survey,,,,\n",
}


@pytest.mark.parametrize("foot", FEET)
def test_summary_rows_are_no_cases(read, foot):
    sample = read(csv() + FEET[foot])
    assert holds(sample) and sample.dropped == 0
    assert "left out as a summary" in sample.warnings[0]


def test_a_label_in_a_column_of_the_model(read):
    foot = f"Total,{DATA.school.sum()},{DATA.wage.sum():.2f}\n"
    assert holds(read(csv(DATA[NAMES]) + foot))


def test_cases_that_resemble_summaries_stay(read):
    people = DATA.assign(id=[*(f"P{i}" for i in range(59)), "Max"])
    ratings = DATA.assign(id=["Good", "Average"] * 30)
    sexes = DATA.assign(id=["F"] * 50 + ["M"] * 10)
    for frame in people, ratings, sexes:
        assert holds(read(csv(frame)))
    scales = pd.DataFrame(_random.integers(1, 6, (60, 3)), columns=NAMES)
    for last in 1, 3, 5:
        assert read(csv(scales) + f"{last},{last},{last}\n").n == 61


@pytest.mark.parametrize(
    ("top", "foot", "words"),
    [
        ("", summary("", "median"), "line 62 counted as a case, but it has nothing in 'id'"),
        ("", summary("SEM", "sem") + summary("CV", "skew"), "line 62 and 1 more below it"),
        ("Item,1,2,3,4\n", "", "line 2 counted as a case, but it has 'Item' in 'id'"),
    ],
)
def test_a_row_unlike_the_cases_is_reported(read, top, foot, words):
    (warning,) = read(csv().replace("\n", f"\n{top}", 1) + foot).warnings
    assert words in warning
    assert read(csv(DATA.assign(other=[*range(59), None]))).warnings == ()


def test_subtotals_are_refused(read):
    lines = csv().splitlines(keepends=True)
    with pytest.raises(lf.DataError, match="line 11 starts with 'North Total'"):
        read("".join([*lines[:10], "North Total,900,100,20000,\n", *lines[10:]]))
    with pytest.raises(lf.DataError, match="line 2 starts with 'Mean'"):
        read("".join([lines[0], summary("Mean", "mean"), *lines[1:]]))
    frame = DATA[NAMES].copy()
    frame.loc["Total"] = frame.sum()
    with pytest.raises(lf.DataError, match=r"'Total'.*summary"):
        read(frame)


def test_a_matrix_holds_no_cases(read):
    matrix = pd.DataFrame(_random.normal(size=(30, 7)), columns=[*"ab", *NAMES, *"cd"]).corr()
    rounded = matrix.round(3)
    spss = "ROWTYPE_,VARNAME_,iq,school,wage\nMEAN,,1,2,3\nSTDDEV,,2,3,6\nN,,90,90,90\n"
    spss += "CORR,iq,1,.5,.2\nCORR,school,.5,1,.6\nCORR,wage,.2,.6,1\n"
    lower = rounded.where(np.tri(7, dtype=bool))
    for data in matrix, lower, csv(rounded), csv(rounded, index=True), csv(lower, index=True), spss:
        with pytest.raises(lf.DataError, match="--covariance"):
            read(data)
    assert holds(read(csv(DATA.assign(id=[*NAMES, *range(57)]))))


def write_table(separator, quote='"', names=None, row_names=range(1, 61), site="site"):
    def line(cells):
        return separator.join(f"{quote}{c}{quote}" if isinstance(c, str) else str(c) for c in cells)

    rows = DATA.assign(site=site).itertuples(index=False)
    lines = [line([str(name), *row]) for name, row in zip(row_names, rows, strict=True)]
    return "\n".join([line(names or DATA.columns), *lines])


HEADER, BODY = csv().split("\n", 1)
QUESTIONS = 'Response ID,"Your IQ,\nroughly",Years of school,Monthly wage,Site'
IMPORT_IDS = ",".join(f'"{{""ImportId"":""QID{i}""}}"' for i in range(5))
EXPORTS = {
    "Qualtrics": "\n".join([HEADER, QUESTIONS, IMPORT_IDS, BODY]),
    "numbers as questions": "\n".join([HEADER, "ID,Your IQ,2,3,Site", IMPORT_IDS, BODY]),
    "older Qualtrics": "\n".join([HEADER, QUESTIONS, BODY]),
    "units": "\n".join([HEADER, ",-,-,USD,", BODY]),
    "write.table": write_table(" "),
    "commas": write_table(","),
    "decimal commas": write_table(";").replace(".", ","),
    "blanks and decimal commas": write_table(" ").replace(".", ","),
    "no quotes": write_table("\t", ""),
    "a subset's row names": write_table(" ", row_names=range(700, 100, -10)),
    "words as row names": write_table(",", row_names=[f"case {i}" for i in range(60)]),
    "col.names = NA": write_table(" ", names=["", *DATA.columns]),
    "escaped quotes": write_table(" ", site=r"a \"b c\" d"),
}


@pytest.mark.parametrize("form", EXPORTS)
def test_exports(read, form):
    sample = read(EXPORTS[form])
    assert holds(sample) and (sample.dropped, sample.warnings) == (0, ())


def test_row_names_beside_an_empty_last_column(read):
    assert "if the first is a row name" in read(write_table(",", site="")).warnings[0]
    late = read(write_table(",", site=[""] * 59 + ["a"]))
    assert holds(late) and late.warnings == ()


@pytest.mark.parametrize("separator", [" ", "\t", ",", ";"])
def test_names_for_data_without_a_header(read, separator):
    text = csv(header=False, sep=separator)
    assert holds(read(text, names=list(DATA)))
    with pytest.raises(lf.DataError, match="--names A,B,C"):
        read(text)
    with pytest.raises(lf.DataError, match="--names has 4 names, but line 1 has 5 cells"):
        read(text, names=list(DATA)[1:])


def test_names_for_an_array_and_beside_a_header(read):
    assert holds(read(DATA[NAMES].to_numpy(), names=NAMES))
    with pytest.raises(lf.DataError, match="line 1 is a header"):
        read(csv(), names=["id", "school", "iq", "wage", "site"])


def test_a_product_term_needs_its_column(read):
    with pytest.raises(lf.DataError, match=r"'iq:school'.*product term is not computed"):
        read(csv(), [*NAMES, "iq:school"])


def test_the_spellings_of_r(read):
    theirs, ours = (
        ["2nd test", "years school", "wage (USD)"],
        ["X2nd.test", "years.school", "wage..USD."],
    )
    for labels, names in (theirs, ours), (ours, theirs):
        sample = read(csv(DATA[NAMES].set_axis(labels, axis=1)), names)
        assert holds(sample) and len(sample.notes) == 3
    with pytest.raises(lf.DataError, match="appears 2 times"):
        read(csv(DATA[NAMES].set_axis(["a b", "a-b", "c"], axis=1)), ["a.b", "c"])


@pytest.mark.parametrize("source", [csv, lambda frame: frame], ids=["file", "frame"])
def test_groups_come_in_order_of_first_appearance(read, source):
    frame = with_cells(site=None).assign(wave=[2.0, 1.0] * 30)
    groups = read(source(frame), group="site")
    assert list(groups) == ["north", "south", "east"]
    assert "without a value of 'site' were left out: 1" in groups["north"].warnings[0]
    for label, sample in groups.items():
        part = DATA[frame.site == label]
        assert holds(sample, part) and sample.mean == pytest.approx(part[NAMES].mean().to_numpy())
        assert sample.covariance == pytest.approx(part[NAMES].cov().to_numpy())
    assert list(read(source(frame), group="wave")) == ["2", "1"]
    with pytest.raises(lf.DataError, match="in the group '1': too few rows"):
        read(source(frame), group="id")


@pytest.mark.parametrize("missing", ["wave=9", {"wave": 9}, "9.0,refused"])
def test_the_group_column_has_missing_codes(read, missing):
    frame = DATA.assign(school=DATA.school + 2, wave=[1.0, 9.0, 2.0] * 20)
    for source in frame, csv(frame), csv(frame, float_format="%.2f"):
        groups = read(source, group="wave", missing=missing)
        assert {label: sample.n for label, sample in groups.items()} == {"1": 20, "2": 20}


def test_written_names_are_no_formulas_and_read_back(read, tmp_path):
    names, values = ["=1+1", "@a,b", "'-x"], DATA[NAMES].to_numpy()
    write_data(tmp_path / "out.csv", names, {"=A1": [values[:30]], "-1": [values[30:]]}, "+g")
    lines = (tmp_path / "out.csv").read_text().splitlines()
    assert lines[0] == """'=1+1,"'@a,b",''-x,'+g""" and lines[1].endswith(",'=A1")
    groups = read(tmp_path / "out.csv", names, "+g")
    assert list(groups) == ["=A1", "-1"] and holds(groups["-1"], DATA[30:])


def test_the_command_takes_a_list_of_negative_codes(cli, tmp_path):
    (tmp_path / "data").write_text(csv(with_cells(iq=-99, wage=-999), header=False))
    words = (
        tmp_path / "data",
        "--names",
        "id iq school wage site",
        "--missing",
        "-99,-999",
        "--json",
    )
    assert cli("estimate", "-", *words, stdin="wage ~ iq + school").json["dropped"] == 2
