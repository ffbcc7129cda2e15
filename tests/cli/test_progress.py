"""The words of the progress line, on a clock that the test sets."""

import pytest

from lfhtc_solver import Progress
from lfhtc_solver.cli import progress


@pytest.fixture
def line_after(monkeypatch):
    """line_after(estimate, (second, report), ...) gives the line at the last report."""

    def run(estimate, *reports):
        monkeypatch.setattr(progress, "monotonic", lambda: 0)
        display = progress._Display(estimate)
        for second, report in reports:
            monkeypatch.setattr(progress, "monotonic", lambda second=second: second)
            display.update(report)
        return display.line()

    return run


@pytest.mark.parametrize(
    ("report", "line"),
    [
        (Progress("nodes", 0, None), "nodes, 1 min 5 s elapsed"),
        (Progress("nodes", 1200, None), "nodes 1,200, 1 min 5 s elapsed"),
        (Progress("nodes", 0, 7), "nodes 0 of 7, 1 min 5 s elapsed"),
    ],
)
def test_as_much_is_counted_as_is_known(line_after, report, line):
    assert line_after(True, (65, report)) == line


def test_resumed_work_does_not_count_towards_the_rate(line_after):
    reports = (0, Progress("graphs", 60, 100)), (5, Progress("graphs", 70, 100))
    assert line_after(True, *reports) == "graphs 70 of 100, 5 s elapsed, about 15 s remaining"
    assert line_after(False, *reports) == "graphs 70 of 100, 5 s elapsed"


def test_a_new_stage_has_a_rate_of_its_own(line_after):
    reports = [(0, Progress("a", 0, 9)), (10, Progress("b", 0, 3)), (12, Progress("b", 1, 3))]
    assert line_after(True, *reports) == "b 1 of 3, 12 s elapsed, about 4 s remaining"
