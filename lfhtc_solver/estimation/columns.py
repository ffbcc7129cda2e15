"""Finding the model's variables among the labels of a table."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from ..support.errors import DataError, suggestion

_MOST_NAMED = 10
_R_RESERVED = re.compile(
    "if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN|NA"
)


def tidy(label: object) -> str:
    """Return a label without the differences that cannot be seen."""
    text = unicodedata.normalize("NFC", str(label))
    return " ".join(text.replace("\ufeff", "").replace("\u200b", "").split())


def matches(names: Sequence[str], labels: Sequence[object]) -> dict[str, list[int]]:
    """Return the positions of each name among the labels.

    A name and a label that both lack an exact partner may differ in case, or as R respells them.
    """
    texts = [tidy(label) for label in labels]
    wanted = {tidy(name) for name in names}
    found: dict[str, list[int]] = {name: [] for name in names}
    for spelling in (str, str.casefold, _r_name):
        index: dict[str, list[int]] = {}
        for position, text in enumerate(texts):
            if text and (spelling is str or text not in wanted):
                index.setdefault(spelling(text), []).append(position)
        found = {name: at or index.get(spelling(tidy(name)), []) for name, at in found.items()}
        if all(found.values()):
            break
    return found


def _r_name(text: str) -> str:
    """Respell a label as R's make.names does.

    Short numbers stay, since they may be data or column numbers.

    >>> _r_name("wage (USD)"), _r_name("2nd wave"), _r_name("in")
    ('wage..USD.', 'X2nd.wave', 'in.')
    """
    if re.fullmatch(r"[-+]?(\d{1,3}|\d*[.,]\d*)", text):
        return text
    start = "" if re.match(r"[^\W\d_]|\.(?!\d)", text) else "X"
    end = "." if _R_RESERVED.fullmatch(text) else ""
    return start + re.sub(r"[^\w.]", ".", text) + end


def locate(
    names: Sequence[str],
    labels: Sequence[object],
    kind: str = "column",
    advice: str = "; a variable that was not measured must be latent in the model",
) -> list[int]:
    """Return the one position of each name, or raise DataError if it is missing or repeated."""
    found = matches(names, labels)
    if absent := [name for name in names if not found[name]]:
        used = {position for positions in found.values() for position in positions}
        spare = [tidy(label) for position, label in enumerate(labels) if position not in used]
        listing = ", ".join(f"{name!r}{suggestion(name, spare)}" for name in absent[:_MOST_NAMED])
        if len(absent) > _MOST_NAMED:
            listing += " and more"
        if advice and all(":" in name for name in absent):
            advice = "; a product term is not computed: add it to the data under that name"
        raise DataError(f"there is no {kind} {listing}{advice}")
    owners: dict[int, str] = {}
    for name, (position, *others) in found.items():
        if others:
            raise DataError(f"the {kind} {name!r} appears {len(others) + 1} times")
        if owners.setdefault(position, name) != name:
            raise DataError(f"{owners[position]!r} and {name!r} both match one {kind}")
    return list(owners)


def case_notes(names: Sequence[str], labels: Sequence[object]) -> tuple[str, ...]:
    """Return a note for each name that was found in another spelling."""
    pairs = ((name, tidy(labels[at[0]])) for name, at in matches(names, labels).items() if at)
    return tuple(
        f"{name!r} was read from {label!r}" for name, label in pairs if label != tidy(name)
    )
