"""What each language supplies so that advice can be given as edits to the user's own file."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from ..advice.suggestions import Edit
from ..model.linear import LinearModel
from ..model.reading import SourceText


class ChangedFile(NamedTuple):
    """The text of a user's file once some edits are made, and the model that it reads as."""

    text: str
    model: LinearModel


class Editor(ABC):
    """The spelling of changes to the file from which `model` was read."""

    # What a report calls the piece of the file that an edit replaces.
    replaced: ClassVar[str] = "the term"
    # What a report says of edits that have a form `by_group`.
    by_group_hint: ClassVar[str] = ""

    def __init__(self, model: LinearModel) -> None:
        self.model = model

    @abstractmethod
    def edits(self, changed: LinearModel) -> list[Edit]:
        """List the edits that turn the file into `changed`, or none if it cannot say that."""

    def quoted(self, edits: list[Edit], changed: LinearModel, source: SourceText) -> list[Edit]:
        """Put the `edits` for `changed` in the words of the text that the model was read from."""
        return edits

    def for_this_file(self, changed: LinearModel) -> LinearModel:
        """Return a model that means the same as `changed`, in a form that the file can take."""
        return changed

    def changed_file(self, changed: LinearModel) -> ChangedFile | None:
        """Return the whole file with the edits, or None if the changed model is written anew."""
        return None

    @staticmethod
    def for_new_file(changed: LinearModel) -> LinearModel:
        """Return a model that means the same as `changed`, in a form that a new file can take."""
        return changed
