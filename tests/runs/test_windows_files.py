"""Runs under the rules of Windows: an open file is neither removed nor replaced."""

import os
import sys
from types import SimpleNamespace

import psutil
import pytest

import lfhtc_solver as lf
from lfhtc_solver.runs import checkpoint, run_batch

from .. import long_runs
from ..long_runs import write_models

cache, here = long_runs.cache, long_runs.here
fcntl = pytest.importorskip("fcntl")


@pytest.fixture(autouse=True)
def windows(monkeypatch):
    def only_when_closed(action):
        def act(*paths):
            if {f.path for f in psutil.Process().open_files()} & set(map(os.path.realpath, paths)):
                raise PermissionError(13, "The file is being used by another process")
            action(*paths)

        return act

    def locking(descriptor, mode, size):
        assert (mode, os.lseek(descriptor, 0, os.SEEK_CUR), size) == ("at once", 0, 1)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise PermissionError(13, "Permission denied") from None

    for name in "unlink", "replace":
        monkeypatch.setattr(os, name, only_when_closed(getattr(os, name)))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK="at once"))
    monkeypatch.setattr(checkpoint, "sys", SimpleNamespace(platform="win32"))


def test_a_finished_run_leaves_only_its_output(tmp_path, here):
    run_batch(write_models(tmp_path / "in", 2), tmp_path / "out", executor=here, checkpoint=True)
    lf.write_graph(lf.example("figure-1"), tmp_path / "in")
    assert sorted(os.listdir(tmp_path)) == ["in", "out"]


def test_a_run_that_stops_at_once_leaves_nothing(tmp_path, here):
    def stop(_):
        raise KeyboardInterrupt

    models = write_models(tmp_path / "in", 2)
    with pytest.raises(KeyboardInterrupt):
        run_batch(models, tmp_path / "out", executor=here, checkpoint=True, progress=stop)
    assert os.listdir(tmp_path) == ["in"]


def test_one_run_at_a_time(tmp_path, here):
    def run(progress=None):
        graphs = [lf.example("figure-3a")]
        run_batch(graphs, executor=here, checkpoint=tmp_path / "saved", progress=progress)

    run()
    with pytest.raises(lf.FormatError, match="another run"):
        run(lambda _: run())
