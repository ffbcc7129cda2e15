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
from .output import warn
from .progress import progress_line


def add_run_options(parser: argparse.ArgumentParser) -> None:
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
    display: ProgressCallback | None = None
    latest: Progress | None = None

    def __call__(self, progress: Progress) -> None:
        if self.latest is None and progress.done:
            warn(f"resuming after {_so_far(progress)}", "note")
        self.latest = progress
        if self.display:
            self.display(progress)


def _so_far(progress: Progress) -> str:
    return f"{progress.done:,} of {progress.total:,} {progress.stage}"


def _has_no_traceback(record: logging.LogRecord) -> bool:
    return not record.exc_info


@contextmanager
def long_run(arguments: argparse.Namespace, display: bool = True) -> Iterator[dict[str, Any]]:
    """The keyword arguments that `add_run_options` gathers, with a progress display."""
    checkpoint = not arguments.no_checkpoint and (arguments.checkpoint or True)
    watcher = _Watcher()
    options = {name: getattr(arguments, name) for name in ("workers", "scheduler", "restart")}
    # Dask logs a traceback on losing its scheduler, which we report in one line.
    logging.getLogger("distributed.client").addFilter(_has_no_traceback)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: warn(str(message))
        try:
            with progress_line(estimate=True) if display else nullcontext() as watcher.display:
                yield {**options, "checkpoint": checkpoint, "progress": watcher}
        except (KeyboardInterrupt, SolverError):
            if checkpoint and watcher.latest and watcher.latest.done:
                again = "without --restart" if arguments.restart else "again"
                warn(f"{_so_far(watcher.latest)} are done: run it {again} to resume", "note")
            raise
