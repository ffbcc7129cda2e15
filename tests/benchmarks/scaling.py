"""Two workers against one, and memory against the number of results.

Run it on two or more idle cores:  python -m tests.benchmarks.scaling
Times are those of the whole command, with start-up and checkpoints, and the best of the repeats.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from lfhtc_solver import example
from lfhtc_solver.census.latent_structure import LatentStructure
from lfhtc_solver.census.orderly import dags

CENSUS = ["census", "example:two-factor", "--max-edges"]


def write_models(path, count):
    """Graphs of Table 2, repeated as often as it takes."""
    structure = LatentStructure(example("two-factor"))
    lines = [json.dumps(structure.with_dag(code).to_dict()) for code in dags(structure.colours, 4)]
    with open(path, "w") as file:
        file.writelines(f"{lines[number % len(lines)]}\n" for number in range(count))
    return path


def start(words, workers):
    command = [sys.executable, "-m", "lfhtc_solver", *map(str, words), "--workers", str(workers)]
    return psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def seconds(words, workers):
    started = time.perf_counter()
    assert start([*words, "--restart"], workers).wait() == 0
    return time.perf_counter() - started


def peak_megabytes(words):
    """The most that the command and its two workers hold together."""
    run, peak = start(words, 2), 0
    while run.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(p.memory_info().rss for p in [run, *run.children()]))
        time.sleep(0.1)
    assert run.returncode == 0
    return peak / 1e6


def throughput(folder, repeats):
    batch = ["batch", write_models(folder / "models", 30_000), "-o", folder / "out"]
    for words in [*CENSUS, 6], batch:
        runs = [(seconds(words, 1), seconds(words, 2)) for _ in range(repeats)]
        one, two = map(min, zip(*runs, strict=True))
        print(f"{words[0]}: one worker {one:.1f} s, two {two:.1f} s, {one / two:.2f} times as fast")


def memory(folder):
    listing = ["--columns", "lfhtc", "--differ", "lfhtc,htc", "--differ-output", folder / "out"]
    small, large = (peak_megabytes([*CENSUS, edges, *listing]) for edges in (5, 7))
    print(f"census: 5 edges {small:.0f} MB, 7 edges {large:.0f} MB, ratio {large / small:.2f}")
    batch = ["batch", folder / "models", "-o", folder / "out", "--method", "lfhtc"]
    peaks = []
    for count in 10_000, 100_000:
        write_models(folder / "models", count)
        peaks.append(peak_megabytes(batch))
    small, large = peaks
    print(f"batch: 10,000 models {small:.0f} MB, 100,000 {large:.0f} MB, ratio {large / small:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["throughput", "memory"])
    parser.add_argument("--repeats", type=int, default=2)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.only != "memory":
            throughput(Path(folder), arguments.repeats)
        if arguments.only != "throughput":
            memory(Path(folder))


if __name__ == "__main__":
    main()
