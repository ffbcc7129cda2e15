"""A one-line progress display, shown on a terminal only and only once a run has lasted a while."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from ..support.clock import Progress, ProgressCallback

_DELAY_SECONDS = 1.0
_REDRAW_SECONDS = 0.25


class _Display:
    """The state of the line. The work updates it, and another thread draws it."""

    def __init__(self, estimate: bool) -> None:
        self.estimate = estimate
        self.started = monotonic()
        self.latest = Progress("working", 0, None)
        # The time and the content of the current stage's first report.
        self.first: tuple[float, Progress] | None = None
        self.finished = threading.Event()

    def update(self, progress: Progress) -> None:
        if self.first is None or progress.stage != self.latest.stage:
            self.first = monotonic(), progress
        self.latest = progress

    def line(self) -> str:
        latest = self.latest
        line = f"{_counted(latest)}, {_duration(monotonic() - self.started)} elapsed"
        remaining = self._seconds_remaining(latest)
        if self.estimate and remaining is not None:
            line += f", about {_duration(remaining)} remaining"
        return line

    def _seconds_remaining(self, latest: Progress) -> float | None:
        """Estimate the time that the stage still needs, or return None if nothing tells it."""
        if self.first is None or latest.total is None:
            return None
        # A resumed run starts with work done, so the rate counts from the first report.
        since, first = self.first
        done_since = latest.done - first.done
        if done_since <= 0:
            return None
        seconds_each = (monotonic() - since) / done_since
        return seconds_each * (latest.total - latest.done)

    def draw(self) -> None:
        """Redraw the line until the work is finished, and then wipe it."""
        if self.finished.wait(_DELAY_SECONDS):
            return
        # Blanks wipe the line, since the older consoles of Windows show escape codes as text.
        width = 0
        while not self.finished.is_set():
            line = self.line()
            width = max(width, len(line))
            print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)
            self.finished.wait(_REDRAW_SECONDS)
        print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)


def _counted(progress: Progress) -> str:
    """Name the stage, with as much of its count as is known."""
    if progress.total is not None:
        return f"{progress.stage} {progress.done:,} of {progress.total:,}"
    if progress.done:
        return f"{progress.stage} {progress.done:,}"
    return progress.stage


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


@contextmanager
def progress_line(estimate: bool = False) -> Iterator[ProgressCallback | None]:
    """Show progress during the block, and yield the callback that the library reports to.

    In a pipe nothing is shown, and the callback is None. `estimate` adds the time remaining.
    """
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
