"""Calls in a child process."""

import os
import sys
import time

import psutil
import pytest

from lfhtc_solver import SolverError
from lfhtc_solver.support.child import Child, ChildDied, call_in_child, run_child
from lfhtc_solver.support.clock import Clock, TimeUp


def test_a_child_keeps_an_object_and_survives_an_error():
    with Child("a list", Clock(60)) as child:
        child.keep(list, "ab")
        child.call(print, "noise")
        with pytest.raises(ValueError, match="not in list"):
            child.ask("index", "c")
        assert child.ask("pop") == "b"
        assert child.ask("copy") == ["a"]


def test_no_thread_waits_on_standard_input():
    """On Windows that would hang the import of NumPy."""
    with Child("a worker", Clock(60), own_group=True) as child:
        assert os.path.samestat(child.call(os.fstat, 0), os.stat(os.devnull))


def test_the_deadline_kills_the_child():
    before = set(psutil.Process().children())
    with pytest.raises(TimeUp):
        call_in_child("a sleeper", Clock(0.2), time.sleep, 60)
    assert set(psutil.Process().children()) <= before


def test_a_crash_is_not_a_time_out():
    with Child("the solver", Clock(60)) as child:
        child.call(os.write, 2, b"last words\n")
        with pytest.raises(ChildDied, match=r"the solver's process died.*status 3: last words"):
            child.call(os._exit, 3)
    with pytest.raises(SolverError, match="a program ended with status 1: why"):
        run_child("a program", [sys.executable, "-c", "raise SystemExit('why')"], Clock(60))
