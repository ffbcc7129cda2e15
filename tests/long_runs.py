"""Fixtures and models for the tests of `census` and `batch`."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, islice

import psutil
import pytest

import lfhtc_solver as lf


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """Automatic checkpoints stay out of the real cache."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / ".cache"))
    return tmp_path / ".cache" / "lfhtc-solver"


@pytest.fixture
def here():
    """An executor that sees this process's patches."""
    with ThreadPoolExecutor(1) as executor:
        yield executor


def write_models(path, count):
    """JSON Lines with Figures 3a, 3b and 3c in turn, named m0, m1, ...."""
    graphs = cycle([lf.example(f"figure-3{letter}").to_dict() for letter in "abc"])
    with open(path, "w") as file:
        for number, graph in enumerate(islice(graphs, count)):
            print(json.dumps({"name": f"m{number}", **graph}), file=file)
    return path


def parsed(text):
    return [json.loads(line) for line in text.splitlines()]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
