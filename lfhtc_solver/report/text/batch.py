"""The summary of a batch."""

from __future__ import annotations

from ...census.batch_summary import Batch
from .layout import counted

_ERRORS = {"bad_model": "unreadable", "time_limit": "timed out", "failure": "failed"}


def text(result: Batch) -> str:
    parts = [f"{n:,} {verdict}" for verdict, n in result.verdicts.items() if n]
    parts += [f"{n:,} {_ERRORS[kind]}" for kind, n in result.errors.items() if n]
    lines = [f"{counted(result.models, 'model')}{': ' if parts else ''}{', '.join(parts)}."]
    if count := result.identified_in_part:
        lines.append(f"In {count:,} of the identified, only the effects are: see model_verdict.")
    if count := result.unconfirmed:
        lines.append(
            f"For {count:,} of the identified, this is shown only on the latent projection."
        )
    if count := result.doubted:
        lines.append(
            f"Warning: for {count:,} of the identified, the file may mean another model: "
            'see "warnings" in their lines.'
        )
    return "\n".join(lines)
