"""Random ordinal models, with the answers that lavaan 0.7-2 gave."""

import json
from collections import Counter
from pathlib import Path

import pytest

import lfhtc_solver as lf

DATA = Path(__file__).parents[1] / "data"
CASES = list(map(json.loads, (DATA / "ordinal-models.jsonl").read_text().splitlines()))


def from_text(case):
    return lf.parse_model(case["text"], **case["options"])


def from_table(case):
    return lf.parse_model(case["partable"], parameterization=case["options"]["parameterization"])


def key(block, lhs, op, rhs):
    return lf.Row(lhs, op, rhs, block).key


@pytest.mark.parametrize("read", [from_text, from_table])
def test_ordinal_models_get_lavaans_answers_and_mostly_formulas(read):
    with_formulas = Counter()
    for case in CASES:
        result = lf.identify(read(case))
        moving = {key(*p[:4]) for p in result.parameters if p.status == "not_identifiable"}
        assert moving == {key(*row) for row in case["not_identifiable"]}, case["id"]
        assert result.degrees_of_freedom == case["df"], case["id"]
        assert result.free_parameters - result.rank == case["deficiency"], case["id"]
        if not moving:
            has_formula = (
                p.status == "identified" and p.by != "counting" for p in result.parameters
            )
            with_formulas[all(has_formula)] += 1
    assert with_formulas[True] >= 0.9 * with_formulas.total()
