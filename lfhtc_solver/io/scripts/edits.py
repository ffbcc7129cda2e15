"""What a script changes in a graph once it is made, as with dagitty's `latents(g) <- "U"`."""

from __future__ import annotations

from ..drafts.draft import Draft, some
from .values import Use

# The status that each function gives to nodes.
STATUSES = {"latents": "latent", "exposures": "exposure", "outcomes": "outcome"}
# These change nothing that matters here.
LAYOUT = ("coordinates", "adjustedNodes", "label", "names")


def apply_edits(edits: list[Use], draft: Draft) -> None:
    """Give nodes the statuses that the script sets, and report the edits that cannot be followed.

    As in dagitty, `latents(g) <- ...` replaces the latents that the graph had.
    """
    for edit in edits:
        names = edit.arguments["value"].strings
        if edit.function in STATUSES and names is not None:
            draft.statuses[STATUSES[edit.function]] = names, edit.line
            listing = some(names) or "none"
            draft.notes.append(f"set the {edit.function} as on line {edit.line}: {listing}")
        elif edit.function not in LAYOUT:
            _doubt_edit(edit, draft)


def _doubt_edit(edit: Use, draft: Draft) -> None:
    """Warn of an edit that cannot be followed.

    Exposures and outcomes change the question only, so they get a mere note.
    """
    what = f"the {edit.function}" if edit.function else "the change to the model"
    doubt = f"could not apply {what} on line {edit.line}, as no code is run"
    if edit.function == "latents" and not draft.named_latent:
        draft.warn(f"{doubt}: name them with --latent")
    elif edit.function in STATUSES:
        draft.notes.append(doubt)
    else:
        draft.warn(f"{doubt}. No flag settles it: save the finished model by itself")
