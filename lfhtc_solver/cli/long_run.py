"""What `census` and `batch` share: options for workers and checkpoints, and word of resuming."""

from __future__ import annotations

import argparse
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from ..support.clock import Progress, ProgressCallback
from ..support.errors import SolverError
from .help_layout import Section, section
from .options import values_of
from .output import warn
from .progress import progress_line


def add_run_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say where a long run works, and where it saves its work."""
    group = section(parser, Section.RUNNING)
    where = group.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=int, metavar="N", help="the number of processes (default: all cores)"
    )
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address"
    )
    saving = group.add_mutually_exclusive_group()
    saving.add_argument(
        "--checkpoint",
        metavar="FILE",
        help="save finished work here, and keep it (default: a file that is removed at the end)",
    )
    saving.add_argument("--no-checkpoint", action="store_true", help="save nothing on the way")
    group.add_argument(
        "--restart", action="store_true", help="discard the checkpoint, and start afresh"
    )


class _Watcher:
    """A progress callback that keeps the latest report, and says so when a run resumes."""

    display: ProgressCallback | None = None
    latest: Progress | None = None

    def __call__(self, progress: Progress) -> None:
        is_first_report = self.latest is None
        if is_first_report and progress.done > 0:
            warn(f"resuming after {_so_far(progress)}", "note")
        self.latest = progress
        if self.display:
            self.display(progress)


def _so_far(progress: Progress) -> str:
    return f"{progress.done:,} of {progress.total:,} {progress.stage}"


def _has_no_traceback(record: logging.LogRecord) -> bool:
    return not record.exc_info


def _checkpoint(arguments: argparse.Namespace) -> str | bool:
    """Return the checkpoint's path, True for an automatic one, or False for none."""
    if arguments.no_checkpoint:
        return False
    return arguments.checkpoint or True


@contextmanager
def long_run(arguments: argparse.Namespace, display: bool = True) -> Iterator[dict[str, Any]]:
    """Yield what `add_run_options` gathers, as keyword arguments of `run_batch` and `run_census`.

    Inside the block, progress is shown if `display` is set, and a warning takes one line. If the
    run breaks off, a note says how to resume it.
    """
    checkpoint = _checkpoint(arguments)
    watcher = _Watcher()
    options = values_of(arguments, ("workers", "scheduler", "restart"))
    # Dask logs a traceback on losing its scheduler, which we report in one line.
    logging.getLogger("distributed.client").addFilter(_has_no_traceback)
    showing = progress_line(estimate=True) if display else nullcontext()
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: warn(str(message))
        try:
            with showing as callback:
                watcher.display = callback
                yield {**options, "checkpoint": checkpoint, "progress": watcher}
        except (KeyboardInterrupt, SolverError):
            if checkpoint and watcher.latest and watcher.latest.done:
                again = "without --restart" if arguments.restart else "again"
                warn(f"{_so_far(watcher.latest)} are done: run it {again} to resume", "note")
            raise
