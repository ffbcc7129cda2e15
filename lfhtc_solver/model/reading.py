"""What a reader keeps about a file beside the model itself."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ..support.documents import field, pairs, strings
from ..support.errors import FormatError

# A note that starts like this says that the model may not be the one that its file means. Such
# warnings are notes so that graphs, diagrams and saved results all carry them.
WARNING = "warning: "


def warnings_among(notes: Iterable[str]) -> tuple[str, ...]:
    """Return the notes that are warnings, without their prefix."""
    return tuple(note.removeprefix(WARNING) for note in notes if note.startswith(WARNING))


class StatedEstimate(NamedTuple):
    """What another program estimated for a row, or for a definition, whose `op` is `:=`.

    `error` is the standard error, if the program gave one.
    """

    block: int
    lhs: str
    op: str
    rhs: str
    estimate: float
    error: float | None = None

    @classmethod
    def from_dict(cls, document: object) -> StatedEstimate:
        where = "an estimate of the model"
        return cls(
            field(document, "block", int, where, 1),
            field(document, "lhs", str, where),
            field(document, "op", str, where),
            field(document, "rhs", str, where, ""),
            field(document, "estimate", float, where),
            field(document, "error", float, where, None),
        )


class SourceText(NamedTuple):
    """The text from which a model was read, so that advice can quote it. It is never stored.

    `bare` is the model alone, as the reader of its `format` got it, and `file` is all of the text.
    """

    format: str
    bare: str
    file: str


class Reading(NamedTuple):
    """What a file says beyond its parameter table, and what only data or a change make matter.

    The facts are the same for every language. The names and values of `arguments` are those of
    the language that the model's `source` names, and only that language's code interprets them.

    Attributes
    ----------
    call
        Where the file asks for the fit, in words for a message, such as "cfa() on line 2".
    arguments
        The options of that fit which bear on the estimates. Each has its value as text, which is
        empty unless the file writes it out.
    group_labels
        The values in the data that pick the groups, in the order of the model's groups.
    block_names
        The names that the model itself gives to its groups, where it states each by itself.
    group_equal
        The kinds of parameter that are equal across groups.
    guess
        The note which says that the number of groups was assumed.
    inequalities
        The inequalities that speak of the model's labels.
    bounds
        All other inequalities and bounds, as the file words them.
    estimates
        The values that the file's own program fitted.
    cases
        The number of cases of each group in that fit.
    clusters
        The number of its clusters in all groups, or 0 if it has none or the file does not tell.
    uncovered
        For each group, the pairs that no case of it has together, as in "a~~b a~~c". It is empty if
        there are none, or the file does not tell.
    text, model_name
        The input itself, where advice is given as changes to it, and which of its models this is.
    """

    call: str = ""
    arguments: tuple[tuple[str, str], ...] = ()
    group_labels: tuple[str, ...] = ()
    block_names: tuple[str, ...] = ()
    group_equal: tuple[str, ...] = ()
    guess: str = ""
    inequalities: tuple[str, ...] = ()
    bounds: tuple[str, ...] = ()
    estimates: tuple[StatedEstimate, ...] = ()
    cases: tuple[int, ...] = ()
    text: str = ""
    model_name: str = ""
    clusters: int = 0
    uncovered: tuple[str, ...] = ()

    def argument(self, name: str) -> str | None:
        """Return the text of an argument's value, or None if the fit does not have it."""
        return dict(self.arguments).get(name)

    def to_dict(self) -> dict[str, Any]:
        """Return the fields that are not empty, for JSON."""
        fields = self._asdict() | {
            "arguments": list(map(list, self.arguments)),
            "estimates": [value._asdict() for value in self.estimates],
        }
        return {
            key: list(value) if isinstance(value, tuple) else value
            for key, value in fields.items()
            if value
        }

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Reading:
        """Return the reading of which `to_dict` made the document."""
        where = '"reading" of the model'
        texts = "call", "guess", "text", "model_name"
        values = {key: field(document, key, str, where, "") for key in texts}
        values["arguments"] = tuple(pairs(document, "arguments", "the model"))
        estimates = field(document, "estimates", list, where, ())
        values["estimates"] = tuple(map(StatedEstimate.from_dict, estimates))
        values["cases"] = tuple(field(document, "cases", list, where, ()))
        values["clusters"] = field(document, "clusters", int, where, 0)
        if any(type(count) is not int for count in values["cases"]):
            raise FormatError(f'"cases" of {where} must be a list of whole numbers')
        lists: dict[str, Any] = {
            key: strings(document, key, where, ()) for key in cls._fields if key not in values
        }
        return cls(**values, **lists)
