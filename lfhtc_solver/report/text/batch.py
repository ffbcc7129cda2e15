"""The summary of a batch."""

from __future__ import annotations

from ...census.counts import Batch
from .layout import counted

_ERRORS = {"bad_model": "unreadable", "time_limit": "timed out", "failure": "failed"}


def text(result: Batch) -> str:
    parts = [f"{n:,} {verdict}" for verdict, n in result.verdicts.items() if n]
    parts += [f"{n:,} {_ERRORS[kind]}" for kind, n in result.errors.items() if n]
    return f"{counted(result.models, 'model')}{': ' if parts else ''}{', '.join(parts)}."
