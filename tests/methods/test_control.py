"""Time limits, Ctrl-C and progress. How promptly they act is a benchmark's matter."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from itertools import combinations

import psutil
import pytest

import lfhtc_solver as lf
from lfhtc_solver.methods.criteria import cadical, sat
from lfhtc_solver.support.child import run_child
from lfhtc_solver.support.clock import Clock

from ..families import random_3sat, random_graph

ENGINES = ["auto", "flow", "sat", "cpsat"]
posix = pytest.mark.skipif(os.name != "posix", reason="sends signals")


@pytest.fixture(scope="module")
def hard():
    """A query that no engine settles in the second or two that a test gives it."""
    reduction = lf.reduce(random_3sat(0, 350, 4.4))
    return reduction.graph, reduction.node


def pigeons(holes):
    seats = [[p * holes + h + 1 for h in range(holes)] for p in range(holes + 1)]
    return seats + [[-a[h], -b[h]] for a, b in combinations(seats, 2) for h in range(holes)]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_time_out_is_not_a_no(hard, engine):
    result = lf.decide(*hard, engine=engine, time_limit=0.5)
    assert (result.answer, result.step) == ("unknown", None)
    assert "not a no" in str(result) and not solver_processes()


@pytest.mark.parametrize("method", ["lfhtc", "auto"])
def test_no_time_at_all_leaves_every_node_open(method):
    result = lf.identify(lf.example("figure-3c"), method, time_limit=0)
    assert result.lfhtc == (("1", "3"), (), ("2", "4", "5"))
    assert (result.verdict, result.stopped) == ("undecided", "time_limit")


@pytest.mark.parametrize("engine", ["auto", "flow", "sat"])
def test_one_hard_node_does_not_starve_the_others(engine):
    reduction, easy = lf.reduce(pigeons(9)), lf.example("figure-3a")
    g = reduction.graph
    # The easy nodes come after the hard one in every order.
    edges = [*g.edges, *easy.edges, (reduction.node, "5")]
    g = lf.LatentFactorGraph(g.observed + easy.observed, g.latent + easy.latent, edges)

    def stop_when_the_rest_is_solved(progress):
        if progress.done == progress.total - 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        lf.identify(g, "lfhtc", engine, time_limit=100, progress=stop_when_the_rest_is_solved)
    assert stop.value.partial.lfhtc[1:] == ((), (reduction.node,))
    assert lf.verify(stop.value.partial).valid


def test_a_refutation_from_before_the_last_step_is_not_reported():
    def stop_at_the_first_step(_):
        raise KeyboardInterrupt

    with pytest.raises(lf.Interrupted) as stop:
        lf.identify(lf.example("figure-3a"), progress=stop_at_the_first_step)
    assert stop.value.partial.lfhtc == (("1", "2", "4"), (), ("3", "5"))


def interrupt_once(condition):
    """Send this process SIGINT as soon as a condition holds."""

    def watch():
        while not done.wait(0.02):
            if condition():
                os.kill(os.getpid(), signal.SIGINT)
                return

    done = threading.Event()
    threading.Thread(target=watch, daemon=True).start()
    return done


def solver_processes():
    alive = (c for c in psutil.Process().children() if c.status() != psutil.STATUS_ZOMBIE)
    return [child for child in alive if "serving" in " ".join(child.cmdline())]


def solver_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("lfhtc")]


@posix
@pytest.mark.parametrize(("engine", "workers"), [*((e, 1) for e in ENGINES), ("auto", 2)])
def test_ctrl_c_raises_and_works_a_second_time(hard, engine, workers, monkeypatch):
    monkeypatch.setattr(cadical, "_CLAUSES_IN_PROCESS", 10_000)
    for _ in range(2):
        under_way = {"flow": iter([0] * 10 + [1]).__next__, "sat": solver_processes}
        done = interrupt_once(under_way.get(engine, solver_threads))
        with pytest.raises(lf.Interrupted) as stop:
            lf.decide(*hard, engine=engine, workers=workers, time_limit=100)
        done.set()
        assert stop.value.partial.answer == "unknown"
        # A thread that Ctrl-C caught while it was starting cannot be joined yet.
        patience = Clock(30)
        while solver_threads() and patience.remaining():
            time.sleep(0.01)
        assert not solver_threads() and not solver_processes()


def test_ctrl_c_while_its_thread_starts_leaves_cadical_on_one_thread(monkeypatch):
    """A second thread would free the solver while the first one is using it."""

    def start_and_interrupt(thread):
        started.append(thread)
        start(thread)
        if len(started) == 1:
            signal.raise_signal(signal.SIGINT)

    start, started = threading.Thread.start, []
    monkeypatch.setattr(threading.Thread, "start", start_and_interrupt)
    solver = cadical.Cadical(Clock())
    with pytest.raises(KeyboardInterrupt):
        solver.add([[1, 2]])
    solver.close()
    assert len(started) == 1 and not started[0].is_alive()


@posix
def test_ctrl_c_prints_the_partial_result_and_leaves_no_child(tmp_path):
    lf.write_graph(random_graph(0, 30, 8, 3, (20, 30)), tmp_path / "g.json")
    words = "identify", tmp_path / "g.json", "--method", "algebraic", "--json"
    command = [sys.executable, "-m", "lfhtc_solver", *words]
    with psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        while not (children := [c for c in run.children() if c.name() == "msolve"]):
            assert run.poll() is None
            time.sleep(0.02)
        run.send_signal(signal.SIGINT)
        out, err = run.communicate()
    assert (run.returncode, err) == (130, b"lfhtc: interrupted\n")
    assert json.loads(out)["stopped"] == "interrupt"
    assert not any(child.is_running() for child in children)


@posix
def test_ctrl_c_while_a_child_starts_does_not_lose_it(monkeypatch):
    children = []

    class Interrupted(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            children.append(self)
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(subprocess, "Popen", Interrupted)
    before = signal.getsignal(signal.SIGINT)
    with pytest.raises(KeyboardInterrupt):
        run_child("a sleeper", [sys.executable, "-c", "import time; time.sleep(30)"], Clock())
    assert [child.returncode for child in children] == [-signal.SIGKILL]
    assert signal.getsignal(signal.SIGINT) is before


def test_groebner_bases_stop_at_the_time_limit():
    result = lf.identify(random_graph(0, 30, 8, 3, (20, 30)), "algebraic", time_limit=3)
    assert (result.verdict, result.stopped) == ("undecided", "time_limit")
    assert not [child for child in psutil.Process().children() if child.name() == "msolve"]


@posix
def test_progress_shows_on_a_terminal_and_not_in_a_pipe(hard, tmp_path):
    lf.write_graph(hard[0], tmp_path / "g.json")
    words = "decide", tmp_path / "g.json", hard[1], "--time-limit", "1.5"
    command = [sys.executable, "-m", "lfhtc_solver", *words]
    assert subprocess.run(command, capture_output=True).stderr == b""
    screen, terminal = os.openpty()
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=terminal)
    os.write(terminal, b".")
    assert b"elapsed" in os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)


@pytest.mark.parametrize("limit", ["_CLAUSES_IN_PROCESS", "_CONFLICTS_IN_PROCESS"])
@pytest.mark.parametrize(("ratio", "satisfiable"), [(3, True), (4.6, False)])
def test_cadical_gives_the_same_answer_from_a_child_process(limit, ratio, satisfiable, monkeypatch):
    reduction = lf.reduce(random_3sat(0, 20, ratio))
    assert reduction.solve().satisfiable == satisfiable
    monkeypatch.setattr(cadical, limit, 0)
    assert reduction.solve("sat").satisfiable == satisfiable
    assert not solver_processes()


def test_a_solver_process_that_dies_is_reported(hard, monkeypatch):
    monkeypatch.setattr(cadical, "_CLAUSES_IN_PROCESS", 10_000)
    monkeypatch.setattr(sat, "FIRST_ROUND", 10)

    def kill_it(_):
        for child in solver_processes():
            child.kill()

    with pytest.raises(lf.SolverError, match="process died"):
        lf.decide(*hard, time_limit=100, progress=kill_it)


def test_a_time_out_while_shrinking_h_keeps_the_step_and_says_so(monkeypatch):
    monkeypatch.setattr(
        "lfhtc_solver.methods.criteria.dispatch.improve", lambda *_: Clock(0).check()
    )
    result = lf.identify(lf.example("figure-3a"), "lfhtc", smallest=True)
    assert (result.stopped, len(result.steps)) == ("time_limit", 1)
