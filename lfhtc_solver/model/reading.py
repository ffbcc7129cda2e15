"""What a reader keeps about a file beside the model itself."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ..support.documents import field, pairs, strings

# A note that starts like this says that the model may not be the one that its file means. Such
# warnings are notes so that graphs, diagrams and saved results all carry them.
WARNING = "warning: "


def warnings_among(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(note.removeprefix(WARNING) for note in notes if note.startswith(WARNING))


class Reading(NamedTuple):
    """What a file says beyond its parameter table, and what only data or a change make matter.

    `call` names a script's fitting call, and `arguments` those of its arguments that bear on the
    estimates. Each has its value as text, which is empty unless it is literal. `group_labels` is
    its group.label, and `block_names` are the names of `group:` blocks. `group_equal` holds the
    kinds of parameter that are equal across groups. `guess` is the note which says that the number
    of groups was assumed. `inequalities` speak of the model's labels, and `bounds` are the others.
    """

    call: str = ""
    arguments: tuple[tuple[str, str], ...] = ()
    group_labels: tuple[str, ...] = ()
    block_names: tuple[str, ...] = ()
    group_equal: tuple[str, ...] = ()
    guess: str = ""
    inequalities: tuple[str, ...] = ()
    bounds: tuple[str, ...] = ()

    def argument(self, name: str) -> str | None:
        """The text of an argument's value, or None if the call does not have it."""
        return dict(self.arguments).get(name)

    def to_dict(self) -> dict[str, Any]:
        """The fields that are not empty."""
        fields = self._asdict() | {"arguments": list(map(list, self.arguments))}
        return {k: list(v) if isinstance(v, tuple) else v for k, v in fields.items() if v}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Reading:
        where = '"reading" of the model'
        texts = {key: field(document, key, str, where, "") for key in ("call", "guess")}
        texts["arguments"] = tuple(pairs(document, "arguments", "the model"))
        lists: dict[str, Any] = {
            key: strings(document, key, where, ()) for key in cls._fields if key not in texts
        }
        return cls(**texts, **lists)
