"""Executors, checkpoints, Ctrl-C and kills."""

import json
import multiprocessing
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import warnings
from collections import Counter
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from itertools import count
from pathlib import Path

import psutil
import pytest

import lfhtc_solver as lf
from lfhtc_solver.runs import pipeline, run_batch, run_census
from lfhtc_solver.runs.job import Job, Part
from lfhtc_solver.runs.runner import Runner

from .. import long_runs
from ..long_runs import is_gone, parsed, wait_until, write_models

cache, here = long_runs.cache, long_runs.here

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
TABLE = json.loads((DATA / "tables.json").read_text())["two-factor"]


def small_census(**options):
    options = {"columns": "lfhtc", "differ": "lfhtc,htc", **options}
    return run_census(lf.example("two-factor"), 2, **options)


def echo(item):
    return Part(1, Counter(done=1), [str(item)])


def numbers(work, total, lost=None):
    return Job({}, range(total), work, lost, "numbers", total)


class Refusing(Executor):
    def submit(self, *_):
        raise AssertionError("nothing should be left to do")


# Executors


def test_every_executor_gives_the_same(here):
    expected = small_census(executor=here)
    assert small_census(workers=2) == expected
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert small_census(executor=processes) == expected


def test_order_survives_slow_items_and_handing_back(monkeypatch):
    def uneven(item):
        time.sleep(0.003 * (item % 50 == 0))
        return echo(item)

    monkeypatch.setattr(pipeline, "_HAND_BACK_SECONDS", 0.002)
    lines = []
    with ThreadPoolExecutor(4) as threads:
        assert Runner(lines, threads, 4).run(numbers(uneven, 3000)) == {"done": 3000}
    assert lines == list(map(str, range(3000)))


def test_little_is_held_behind_a_stuck_item():
    class Stuck(Executor):
        """Finishes every task at once, except the first."""

        tasks = 0

        def submit(self, function, *arguments):
            self.tasks += 1
            future = Future()
            if self.tasks > 1:
                future.set_result(function(*arguments))
            return future

    class Idle(Exception):
        pass

    turns, items = count(), count()

    def width():
        if next(turns) == 200:
            raise Idle
        return 1

    with pytest.MonkeyPatch.context() as patch, pytest.raises(Idle):
        wait = pipeline.wait
        patch.setattr(pipeline, "wait", lambda futures, *_: wait(futures, 0))
        list(pipeline.Pipeline(numbers(echo, 0)._replace(items=items), 0, Stuck(), width).parts())
    assert next(items) <= 32 * 128


def deadly(item):
    if item == 40:
        os.kill(os.getpid(), signal.SIGKILL)
    print("noise from a solver")
    return echo(item)


def test_an_item_that_kills_workers_costs_only_itself():
    lines = []
    Runner(lines, workers=2).run(numbers(deadly, 100, lambda item: echo(f"lost {item}")))
    assert lines == [str(n) if n != 40 else "lost 40" for n in range(100)]


def test_an_error_in_a_worker_is_raised():
    with pytest.raises(lf.FormatError, match="there is no example"):
        Runner([], workers=1).run(numbers(lf.example, 1)._replace(items=["nothing"]))


def test_a_broken_executor_is_an_error(here):
    here.shutdown()
    with pytest.raises(lf.SolverError, match="executor stopped working"):
        small_census(executor=here)


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import lfhtc_solver.runs as runs, lfhtc_solver as lf\n"
        "print(runs.run_census(lf.example('one-factor'), 2, ()).totals)"
    )
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, script], env=environment, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("{'total': 6}\n", "")


# Checkpoints


def test_resuming_from_any_cut(tmp_path, here):
    path, events = tmp_path / "checkpoint", []
    expected = small_census(executor=here, checkpoint=path, progress=events.append)
    assert (events[0], events[-1]) == (("graphs", 0, 72), ("graphs", 72, 72))
    whole = path.read_bytes()
    ends = [i for i, byte in enumerate(whole) if byte == ord("\n")]
    for cut in 0, 10, ends[0], ends[0] + 1, ends[3], ends[3] + 1, ends[3] + 9, ends[-1]:
        path.write_bytes(whole[:cut])
        assert small_census(executor=here, checkpoint=path) == expected
        assert small_census(executor=Refusing(), checkpoint=path) == expected


def test_damaged_work_is_done_again(tmp_path, here):
    path = tmp_path / "checkpoint"
    expected = small_census(executor=here, checkpoint=path)
    lines = path.read_bytes().splitlines(keepends=True)
    edited = [line.replace(b'"lfhtc 2":', b'"lfhtc 1":') for line in lines]
    assert edited != lines
    for damaged in edited, lines[:3] + lines[2:], lines[:2] + lines[3:], [*lines[:2], b"\0" * 99]:
        path.write_bytes(b"".join(damaged))
        assert small_census(executor=here, checkpoint=path) == expected


def test_a_checkpoint_of_another_job_is_refused(tmp_path, here):
    options = {"executor": here, "checkpoint": tmp_path / "checkpoint"}
    small_census(**options)
    before = options["checkpoint"].read_bytes()
    with pytest.raises(lf.OptionError, match="min_children 3, not 4"):
        small_census(min_children=4, **options)
    with pytest.raises(lf.OptionError, match="other input"):
        run_census(lf.example("one-factor"), 2, **options)
    with pytest.raises(lf.OptionError, match='command "census", not "batch"'):
        run_batch([lf.example("figure-3a")], **options)
    assert options["checkpoint"].read_bytes() == before
    run_batch([lf.example("figure-3a")], restart=True, **options)
    with pytest.raises(lf.OptionError, match="other input"):
        run_batch([lf.example("figure-3b")], **options)


def test_a_checkpoint_from_a_later_release_is_refused(tmp_path):
    (tmp_path / "later").write_text('{"format": "lfhtc-checkpoint", "version": 2}\n')
    with pytest.raises(lf.FormatError, match="upgrade"):
        small_census(checkpoint=tmp_path / "later")


def test_one_run_at_a_time(tmp_path, here):
    def intrude(progress):
        small_census(executor=here, checkpoint=tmp_path / "checkpoint")

    with pytest.raises(lf.FormatError, match="another run"):
        small_census(executor=here, checkpoint=tmp_path / "checkpoint", progress=intrude)


def test_a_useless_cache_costs_a_warning(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(write_models(tmp_path / "file", 1)))
    run = cli("batch", tmp_path / "file")
    assert (run.status, len(parsed(run.out))) == (0, 1)
    assert "warning: this run cannot be resumed" in run.err


@pytest.mark.parametrize("named", [True, False])
def test_version_1_census_checkpoint_still_resumes(cache, here, named):
    cache.mkdir(parents=True)
    (cache / "a.checkpoint").write_text("not a checkpoint")
    other = shutil.copy(DATA / "batch-v1.checkpoint", cache)
    path, events = shutil.copy(DATA / "census-v1.checkpoint", cache), []
    with pytest.warns(UserWarning, match="another release"):
        resumed = small_census(
            executor=here, checkpoint=path if named else True, progress=events.append
        )
    assert os.path.exists(other) and os.path.exists(path) == named
    assert 0 < events[0].done < events[0].total
    assert resumed == small_census(executor=here)


@pytest.mark.parametrize("latent", [None, []])
def test_version_1_batch_checkpoint_still_resumes(tmp_path, here, latent):
    path, events = tmp_path / "saved", []
    saved = (DATA / "batch-v1.checkpoint").read_text()
    path.write_text(saved.replace('"latent":null', f'"latent":{json.dumps(latent)}', 1))
    (tmp_path / "models").write_text('{"observed": ["x", "y"], "edges": [["x", "y"]]}\n' * 2)
    options = {"latent": latent, "executor": here, "checkpoint": path}
    with pytest.warns(UserWarning, match="another release.*--restart"):
        result = run_batch(tmp_path / "models", progress=events.append, **options)
    with warnings.catch_warnings(action="error"):
        run_batch(tmp_path / "models", restart=True, **options)
        run_batch(tmp_path / "models", **options)
    assert events[0] == ("models", 1, 2)
    assert [(r["index"], r["verdict"]) for r in result.results] == [
        (i, "identified") for i in (0, 1)
    ]


# Signals


def stop_midway(words, folder, how):
    """Signal a command once it has saved some work. Return its exit status and standard error."""
    command = [sys.executable, "-m", "lfhtc_solver", *map(str, words), "--workers", "2"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    # A shell starts background jobs with Ctrl-C ignored, and the tests may be one.
    quiet["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, cwd=ROOT, start_new_session=True, **quiet) as run:
        wait_until(lambda: any(p.read_text().count("\n") > 3 for p in folder.glob("*.checkpoint")))
        workers = psutil.Process(run.pid).children(recursive=True)
        os.killpg(run.pid, how)
        error = run.communicate(timeout=60)[1]
    assert len(workers) == 2
    wait_until(lambda: all(map(is_gone, workers)))
    return run.returncode, error


def check_ending(how, status, error):
    if how == signal.SIGINT:
        assert status == 130
        assert error.endswith("run it again to resume\nlfhtc: interrupted\n")
    else:
        assert (status, error) == (-how, "")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "SIGKILL"])
def test_a_census_resumes(how, cli, cache):
    words = ["census", "example:two-factor", "--max-edges", 4, "--columns", "lfhtc,htc", "--json"]
    check_ending(how, *stop_midway(words, cache, how))
    run = cli(*words)
    assert "resuming after" in run.err
    for key in "total", "lfhtc", "htc":
        assert [row[key] for row in run.json["rows"]] == TABLE[key][:5]
    assert list(cache.iterdir()) == []


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "SIGKILL"])
def test_a_batch_resumes(how, cli, tmp_path):
    output = tmp_path / "out"
    output.write_text("older results")
    words = ["batch", write_models(tmp_path / "models", 3000), "-o", output, "--method", "lfhtc"]
    check_ending(how, *stop_midway(words, tmp_path, how))
    assert output.read_text() == "older results"
    assert "comes from a run with seed 0, not 1" in cli(*words, "--seed", 1).err
    assert "resuming after" in cli(*words).err
    assert [line["name"] for line in parsed(output.read_text())] == [f"m{i}" for i in range(3000)]
    assert sorted(os.listdir(tmp_path)) == ["models", "out"]


def test_a_kill_reaches_the_solver_that_a_worker_started():
    script = (
        "import subprocess; from lfhtc_solver.runs.pool import LocalPool\n"
        "LocalPool(1).submit(subprocess.run, ['sleep', '100']).result()"
    )
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT) as run:
        parent = psutil.Process(run.pid)
        wait_until(lambda: len(parent.children(recursive=True)) == 2)
        family = parent.children(recursive=True)
        run.kill()
    wait_until(lambda: all(map(is_gone, family)))


# Dask


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    # The scheduler serves its health page even without a dashboard.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=scheduler,
    ) as started:
        yield started


def test_dask_with_a_worker_killed_midway(cluster, cli, tmp_path):
    ours = [psutil.Process(), *(psutil.Process(nanny.pid) for nanny in cluster.workers.values())]
    assert {c.laddr.ip for process in ours for c in process.net_connections()} == {"127.0.0.1"}
    address, killed = cluster.scheduler_address, []

    def kill_one(progress):
        if progress.done > 200 and not killed:
            ours[1].kill()
            killed.append(progress)

    graph = lf.example("two-factor")
    result = run_census(graph, 4, "lfhtc,htc", scheduler=address, progress=kill_one)
    assert killed[0].done < killed[0].total / 2
    assert is_gone(ours[1])
    for key in "total", "lfhtc", "htc":
        assert [row[key] for row in result.rows] == TABLE[key][:5]

    models = write_models(tmp_path / "models", 30)
    expected = cli("batch", models).out
    assert cli("batch", models, "--scheduler", address).out == expected
    with cluster.get_client() as client:
        assert list(run_batch(models, executor=client).results) == parsed(expected)
        assert client.status == "running"


def test_a_scheduler_that_is_not_there(cli):
    dask = pytest.importorskip("dask")
    with socket.socket() as ours, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        run = cli("census", "example:one-factor", "--scheduler", address)
    assert run.status == 2
    assert f"cannot reach a Dask scheduler at {address}" in run.err


def test_without_dask(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "extra `dask`" in cli("census", "example:one-factor", "--scheduler", "").err
