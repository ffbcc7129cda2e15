"""Finding the model's variables among the labels of a table."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

from ..support.errors import DataError, suggestion


def tidy(label: object) -> str:
    """A label without the differences that cannot be seen."""
    text = unicodedata.normalize("NFC", str(label))
    return " ".join(text.replace("\ufeff", "").replace("\u200b", "").split())


def matches(names: Sequence[str], labels: Sequence[object]) -> dict[str, list[int]]:
    """The positions of each name. Case counts, unless that leaves both name and label unpaired."""
    exact: dict[str, list[int]] = {}
    folded: dict[str, list[int]] = {}
    wanted = {tidy(name) for name in names}
    for position, label in enumerate(map(tidy, labels)):
        exact.setdefault(label, []).append(position)
        if label not in wanted:
            folded.setdefault(label.casefold(), []).append(position)
    return {n: exact.get(tidy(n)) or folded.get(tidy(n).casefold(), []) for n in names}


def locate(names: Sequence[str], labels: Sequence[object], kind: str = "column") -> list[int]:
    """The one position of each name, or an error that names what is missing or repeated."""
    found = matches(names, labels)
    if absent := [name for name in names if not found[name]]:
        used = {position for positions in found.values() for position in positions}
        spare = [tidy(label) for position, label in enumerate(labels) if position not in used]
        listing = ", ".join(f"{name!r}{suggestion(name, spare)}" for name in absent[:10])
        raise DataError(
            f"there is no {kind} {listing}{' and more' * (len(absent) > 10)}; "
            "a variable that was not measured must be latent in the model"
        )
    owners: dict[int, str] = {}
    for name, (position, *others) in found.items():
        if others:
            raise DataError(f"the {kind} {name!r} appears {len(others) + 1} times")
        if owners.setdefault(position, name) != name:
            raise DataError(f"{owners[position]!r} and {name!r} both match one {kind}")
    return list(owners)


def case_notes(names: Sequence[str], labels: Sequence[object]) -> tuple[str, ...]:
    """What a report must say about names that were found in another case."""
    pairs = ((name, tidy(labels[at[0]])) for name, at in matches(names, labels).items() if at)
    return tuple(f"{n!r} was read from {label!r}" for n, label in pairs if label != tidy(n))
