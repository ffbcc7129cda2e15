"""The summary of a batch."""

from __future__ import annotations

from ...census.batch_summary import Batch
from .layout import counted

_ERRORS = {"bad_model": "unreadable", "time_limit": "timed out", "failure": "failed"}


def text(result: Batch) -> str:
    parts = [f"{count:,} {verdict}" for verdict, count in result.verdicts.items() if count]
    parts += [f"{count:,} {_ERRORS[kind]}" for kind, count in result.errors.items() if count]
    models = counted(result.models, "model")
    lines = [f"{models}: {', '.join(parts)}." if parts else f"{models}."]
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
