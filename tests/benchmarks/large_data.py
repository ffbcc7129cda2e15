"""Time and peak memory of `lfhtc estimate` as the rows grow, against pandas reading the same file.

python -m tests.benchmarks.large_data
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

LFHTC = [sys.executable, "-m", "lfhtc_solver"]
PANDAS = [sys.executable, "-c", "import pandas, sys; pandas.read_csv(sys.argv[1])"]


def measure(command):
    """Return a command's processor seconds, and its peak resident size in the system's units."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss


def main():
    print("rows       memory/first  time/pandas  memory/pandas")
    first = None
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "data.csv")
        for rows in (250_000, 1_000_000):
            measure([*LFHTC, "simulate", "example:wage2", "-n", str(rows), "-o", path])
            seconds, memory = measure([*LFHTC, "estimate", "example:wage2", path])
            base_seconds, base_memory = measure([*PANDAS, path])
            first = first or memory
            ratios = memory / first, seconds / base_seconds, memory / base_memory
            print(f"{rows:<10,}", *(f"{ratio:12.2f}" for ratio in ratios))


if __name__ == "__main__":
    main()
