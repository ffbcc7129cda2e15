"""A signal ends a command cleanly, whenever it comes, and no child or temporary file stays."""

import json
import os
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

import lfhtc_solver as lf
from lfhtc_solver.methods.groebner import msolve
from lfhtc_solver.support.child import Child
from lfhtc_solver.support.lifeline import gated
from tests.families import random_graph
from tests.long_runs import is_gone, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs the signals of Linux")

ROOT = Path(lf.__file__).parent.parent
ENDING = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]
ENTRANCES = {
    "lfhtc": "from lfhtc_solver.cli.main import main; sys.exit(main())",
    "python -m": "runpy.run_module('lfhtc_solver', run_name='__main__')",
}
# These are all that may be imported before `main` runs.
ON_THE_WAY = ["lfhtc_solver", "lfhtc_solver.__main__", "lfhtc_solver.cli", "lfhtc_solver.cli.main"]
# A program in which the first import that meets a condition gets a signal.
HOOKED = """
import os, pkgutil, runpy, sys, weakref

def ctrl_c(*_):
    os.kill(os.getpid(), 2)

def in_a_callback():
    weakref.finalize(Hook(), ctrl_c)

def as_another_error():
    try:
        ctrl_c()
    except KeyboardInterrupt:
        raise ImportError from None

class Hook:
    def find_spec(self, name, *_):
        if {condition}:
            sys.meta_path.remove(self)
            {action}()

sys.meta_path.insert(0, Hook())
{code}
"""
# A program that waits for msolve far longer than any test.
HARD_BASIS = """
from flint import nmod_mpoly_ctx
from lfhtc_solver.methods.groebner.msolve import PRIME, groebner_basis
from lfhtc_solver.support.clock import Clock

ring = nmod_mpoly_ctx.get(("x", 24), modulus=PRIME)
x = ring.gens()
forms = [sum(pow(i + 2, j + 1, PRIME) * x[j] for j in range(24)) for i in range(48)]
groebner_basis(ring, [forms[i] * forms[i + 24] + x[i] ** 2 + 1 for i in range(24)], Clock())
"""


def usual_signals():
    """Undo what a shell does to a background job, which the tests may be."""
    for number in ENDING:
        signal.signal(number, signal.SIG_DFL)


def start(*words, **options):
    options = {"cwd": ROOT, "text": True, "preexec_fn": usual_signals} | options
    command = [sys.executable, *map(str, words)]
    return psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)


def outcome(*words, **options):
    with start(*words, **options) as run:
        out, err = run.communicate(timeout=60)
    return run.returncode, out, err


def signalled(run, number):
    """Send a signal to one process, wait for all of its family to end, and return its errors."""
    family = run.children(recursive=True)
    try:
        run.send_signal(number)
        errors = run.communicate(timeout=60)[1]
        wait_until(lambda: all(map(is_gone, family)))
    finally:
        for process in (run, *family):
            if not is_gone(process):
                process.kill()
    return errors


@pytest.mark.parametrize("entrance", ENTRANCES)
@pytest.mark.parametrize(
    ("condition", "action"),
    [
        (f"name not in {ON_THE_WAY}", "ctrl_c"),
        ("name == 'lfhtc_solver.model.linear'", "ctrl_c"),
        ("name == 'lfhtc_solver.cli.commands.identify'", "in_a_callback"),
        ("name == 'flint'", "as_another_error"),
    ],
    ids=["first", "package", "dropped", "changed"],
)
def test_ctrl_c_during_an_import(entrance, condition, action):
    program = HOOKED.format(condition=condition, action=action, code=ENTRANCES[entrance])
    status, _, errors = outcome("-c", program, "identify", "example:flawed-factors")
    assert (status, errors) == (130, "lfhtc: interrupted\n")


def test_ctrl_c_while_a_program_imports_the_library_is_its_own_to_handle():
    code = "try: from lfhtc_solver import identify\nexcept KeyboardInterrupt: print('mine')"
    condition = "name == 'lfhtc_solver.model.linear'"
    program = HOOKED.format(condition=condition, action="ctrl_c", code=code)
    assert outcome("-c", program) == (0, "mine\n", "")


def test_a_result_from_a_pickle_shows_itself(tmp_path):
    result = lf.decide(lf.example("figure-3a"), "4")
    (tmp_path / "result").write_bytes(pickle.dumps(result))
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')))"
    assert outcome("-c", code, tmp_path / "result") == (0, f"{result}\n", "")


@pytest.mark.parametrize(
    ("caller", "number"),
    [("batch", signal.SIGTERM), ("library", signal.SIGHUP), ("library", signal.SIGKILL)],
)
def test_msolve_and_all_temporary_files_go_with_the_caller(caller, number, tmp_path):
    graph = tmp_path / "g.json"
    graph.write_text(json.dumps(random_graph(0, 30, 8, 3, (20, 30)).to_dict()))
    words = ["-c", HARD_BASIS]
    if caller == "batch":
        words = ["-m", "lfhtc_solver", "batch", graph, "--method", "algebraic"]
        words += ["-o", tmp_path / "out", "--no-checkpoint", "--time-limit", 100]
    run = start(*words, env=os.environ | {"TMPDIR": str(tmp_path)})

    def is_solving():
        assert run.poll() is None
        try:
            solvers = (child for child in run.children(recursive=True) if child.name() == "msolve")
            return any(solver.cpu_times().user > 0.1 for solver in solvers)
        except psutil.NoSuchProcess:
            return False

    wait_until(is_solving)
    assert (signalled(run, number), run.returncode) == ("", -number)
    assert os.listdir(tmp_path) == ["g.json"]


@pytest.mark.parametrize("own_group", [False, True])
def test_a_child_in_native_code_goes_with_its_parent(own_group, tmp_path):
    # sum() never lets another thread run.
    task = f"open({str(tmp_path / 'busy')!r}, 'w').close(); sum(range(10**15))"
    code = "from lfhtc_solver.support.child import Child\n"
    run = start("-c", code + f"Child('a sum', own_group={own_group}).call(exec, {task!r})")
    wait_until((tmp_path / "busy").exists)
    assert len(run.children()) == 1
    assert signalled(run, signal.SIGKILL) == ""


def test_a_child_outlives_the_thread_that_started_it():
    children = []

    def start_one():
        children.append(Child("a sum"))
        children[0].call(sum, [])

    thread = threading.Thread(target=start_one)
    thread.start()
    thread.join()
    with children[0] as child:
        assert child.call(sum, [1, 2]) == 3


def test_a_program_does_not_start_if_its_parent_has_died():
    def output(line):
        return subprocess.run(gated(["echo", "a  $b"]), input=line, capture_output=True).stdout

    assert (output(b"\n"), output(b"")) == (b"a  $b\n", b"")


def test_msolve_works_where_files_need_a_folder(monkeypatch, tmp_path):
    expected = lf.identify(lf.example("figure-3b"), "algebraic").edges
    monkeypatch.setattr(msolve, "_OPEN_FILES", tmp_path / "absent")
    assert lf.identify(lf.example("figure-3b"), "algebraic").edges == expected


def test_msolve_works_without_standard_input(cli):
    words = "-m", "lfhtc_solver", "identify", "example:figure-3b", "--method", "algebraic"
    status, report, _ = outcome(*words, preexec_fn=lambda: os.close(0))
    assert (status, report) == cli(*words[2:])[:2]


BLOCK = """
import signal, time
from lfhtc_solver.cli import signals
signals._GRACE_SECONDS = 1
{setup}
with signals.unwinding_on_signals():
    try:
        signal.raise_signal(signal.SIGHUP)
        print("went on")
    finally:
        {cleanup}
        print("cleaned up", flush=True)
"""


@pytest.mark.parametrize(
    ("setup", "cleanup", "status", "printed"),
    [
        ("", "signal.raise_signal(signal.SIGTERM)", -signal.SIGHUP, "cleaned up\n"),
        ("", "time.sleep(1000)", -signal.SIGHUP, ""),
        ("signal.signal(signal.SIGHUP, signal.SIG_IGN)", "", 0, "went on\ncleaned up\n"),
        ("signal.signal(signal.SIGHUP, lambda *_: None)", "", 0, "went on\ncleaned up\n"),
    ],
    ids=["a second signal", "stuck", "nohup", "the caller's handler"],
)
def test_unwinding(setup, cleanup, status, printed):
    assert outcome("-c", BLOCK.format(setup=setup, cleanup=cleanup)) == (status, printed, "")


def test_handlers_are_left_as_they_were(cli):
    def handlers(*_):
        seen.append([signal.getsignal(number) for number in ENDING])

    seen = []
    handlers()
    lf.identify(lf.example("figure-3b"), "algebraic", progress=handlers)
    assert cli("identify", "example:figure-1").status == 0
    handlers()
    assert len(seen) > 2 and all(found == seen[0] for found in seen)
