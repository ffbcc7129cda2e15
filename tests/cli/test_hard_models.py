"""Small hard models, each with the answer that the command must give."""

import json
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "data" / "hard-models"
CASES = json.loads((FOLDER / "index.json").read_text())


def entries_by_name(document):
    rows = {f"{p['lhs']} {p['op']} {p['rhs']}": p for p in document["parameters"]}
    return rows | {quantity["name"]: quantity for quantity in document["quantities"]}


def removed_rows(suggestion):
    """The rows of a suggestion that only removes, and otherwise nothing."""
    changes = suggestion["changes"]
    if any(change["kind"] != "remove" for change in changes):
        return set()
    return {f"{change['lhs']} {change['op']} {change['rhs']}" for change in changes}


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join(case["run"][:3]))
def test_hard_model(cli, case, monkeypatch):
    monkeypatch.chdir(FOLDER)
    for _ in range(case.get("times", 1)):
        run = cli(*case["run"], "--json")
        if case.get("refuse"):
            assert run.status == 2 and "'x'" in run.err
            continue
        assert [fit["model_verdict"] for fit in run.json.get("fits", ())] == case.get("fits", [])
        for field, allowed in case.get("is", {}).items():
            assert run.json[field] in allowed
        assert set(case.get("names", ())) <= set(run.json.get("involves", ()))
        if "repair" in case:
            removals = list(map(removed_rows, run.json["suggestions"][:3]))
            assert any(set(rows) in removals for rows in case["repair"])
        for field in "status", "up_to_sign", "estimate":
            for name, expected in case.get(field, {}).items():
                assert entries_by_name(run.json)[name][field] == pytest.approx(expected, abs=1e-3)
