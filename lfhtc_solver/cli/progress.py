"""A one-line progress display, shown on a terminal only and only once a run has lasted a while."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from ..support.clock import Progress, ProgressCallback

_DELAY, _INTERVAL = 1.0, 0.25


class _Display:
    def __init__(self, estimate: bool) -> None:
        self.estimate = estimate
        self.started = monotonic()
        self.latest = Progress("working", 0, None)
        self.first: tuple[float, Progress] | None = None
        self.finished = threading.Event()

    def update(self, progress: Progress) -> None:
        # A resumed run starts with work done, so the rate counts from the first report.
        if self.first is None or self.first[1].stage != progress.stage:
            self.first = monotonic(), progress
        self.latest = progress

    def line(self) -> str:
        stage, done, total = self.latest
        count = f" {done:,} of {total:,}" if total is not None else f" {done:,}" if done else ""
        line = f"{stage}{count}, {_duration(monotonic() - self.started)} elapsed"
        if self.estimate and self.first and total is not None and done > self.first[1].done:
            rate = (monotonic() - self.first[0]) / (done - self.first[1].done)
            line += f", about {_duration(rate * (total - done))} remaining"
        return line

    def draw(self) -> None:
        if self.finished.wait(_DELAY):
            return
        # Blanks wipe the line, since the older consoles of Windows show escape codes as text.
        width = 0
        while not self.finished.is_set():
            line = self.line()
            width = max(width, len(line))
            print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)
            self.finished.wait(_INTERVAL)
        print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


@contextmanager
def progress_line(estimate: bool = False) -> Iterator[ProgressCallback | None]:
    """A callback for the library, or None in a pipe. `estimate` adds the time remaining."""
    if not sys.stderr.isatty():
        yield None
        return
    display = _Display(estimate)
    painter = threading.Thread(target=display.draw, daemon=True)
    painter.start()
    try:
        yield display.update
    finally:
        display.finished.set()
        painter.join()
