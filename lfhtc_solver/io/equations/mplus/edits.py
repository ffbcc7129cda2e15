"""The lines that turn a user's Mplus input into a changed model.

Each statement goes to the end of its command, where it replaces any earlier one on its parameter.
No lines are given unless the input, with them, has been read as just the changed model.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from ....advice.suggestions import Edit
from ....model.expressions import mentioned_in
from ....model.linear import LinearModel
from ....model.reading import SourceText
from ....model.rows import LOADING, THRESHOLD, Row, threshold_number
from ....support.errors import LfhtcError
from ...editors import ChangedFile, Editor
from ...models import parse_model
from ...quoting import quoted_edit
from .analysis import INVARIANCE
from .equating import with_writable_constraints
from .outline import Outline
from .restating import OVERALL, Parameters, Restatement
from .revision import Revision
from .spelling import equation, exploratory, statements
from .tokens import spelled_out

# The commands that speak of labels.
_ON_LABELS = "MODEL CONSTRAINTS", "MODEL TEST", "MODEL PRIORS"
# The settings of ANALYSIS that stand for several models.
_SEVERAL = (*INVARIANCE, "EFA")


class _Repair(NamedTuple):
    """Some edits, and the input that they give."""

    edits: list[Edit]
    file: ChangedFile


class MplusEditor(Editor):
    """Statements and options for an input, or for the one that an output repeats."""

    replaced = "the option"

    def __init__(self, model: LinearModel) -> None:
        super().__init__(model)
        self._text = model.reading.text
        # Which of the input's models this is, if an option of ANALYSIS stands for several.
        self._name = model.reading.model_name or None
        self._repairs: dict[LinearModel, _Repair | None] = {}

    @cached_property
    def _outline(self) -> Outline:
        return Outline(self._text)

    @cached_property
    def _used_labels(self) -> set[str]:
        """The labels of which some command speaks, whether or not that shapes the model."""
        commands = (command for command in self._outline.commands if command.name in _ON_LABELS)
        words = {token.word for command in commands for s in command.statements for token in s}
        # A loop of DO makes names that its text does not have.
        model = self.model
        words.update(map(str.upper, mentioned_in(model.equalities + model.definitions)))
        labels = {row.label for row in model.rows if row.label and row.label.upper() in words}
        return {label for label in labels if model.naming.label(label) == label}

    def for_this_file(self, changed: LinearModel) -> LinearModel:
        with suppress(LfhtcError):
            return with_writable_constraints(self.model, changed, self._used_labels)
        return changed

    def edits(self, changed: LinearModel) -> list[Edit]:
        repair = self._repair(changed)
        return repair.edits if repair else []

    def quoted(self, edits: list[Edit], changed: LinearModel, source: SourceText) -> list[Edit]:
        return [self._placed(edit, source._replace(bare=self._text)) for edit in edits]

    def _placed(self, edit: Edit, source: SourceText) -> Edit:
        """Give its place in the file to an option of ANALYSIS that is replaced or deleted."""
        if edit.action == "add":
            return edit
        old = edit.old or edit.line
        start = self._text.index(old, self._outline.bodies("ANALYSIS")[0].start)
        placed = quoted_edit(source, start, start + len(old), edit.old and edit.line)
        return placed._replace(where=edit.where) if placed else edit

    def changed_file(self, changed: LinearModel) -> ChangedFile | None:
        repair = self._repair(changed)
        return repair.file if repair else None

    def _repair(self, changed: LinearModel) -> _Repair | None:
        if self._text and changed not in self._repairs:
            repair = self._attempt(changed, self._name)
            if repair is None and self._name:
                repair = self._attempt(changed, None)
            self._repairs[changed] = repair
        return self._repairs.get(changed)

    def _attempt(self, changed: LinearModel, name: str | None) -> _Repair | None:
        """Find the edits, or return None if Mplus has no statements for the changed model.

        With a `name`, the option that stands for several models stays. Otherwise it goes.
        """
        rows = Restatement(changed, self._used_labels | mentioned_in(changed.equalities))
        while name is None or self._suit_several_models(rows):
            revision = self._revision(rows, name)
            text = revision.text()
            try:
                read = Parameters(_read(text, changed, name))
            except LfhtcError:
                return None
            differences = rows.differences(read)
            if not differences and read.frame() == rows.wanted.frame():
                return _Repair(revision.edits, ChangedFile(text, read.model))
            if not rows.extend(differences, read):
                break
        return None

    def _suit_several_models(self, rows: Restatement) -> bool:
        """Tell whether CONFIGURAL METRIC SCALAR admits the statements: those on factors' units."""
        if rows.wanted.model.equalities != self.model.equalities:
            return False
        stated = {row.key for row in self.model.rows if not row.default}

        def is_admitted(row: Row) -> bool:
            sets_unit = row.is_variance and row.value == 1 and row.lhs in self.model.latent
            return not row.label and (row.op == LOADING or sets_unit or row.key in stated)

        sections = rows.sections()
        return all(group == OVERALL and all(map(is_admitted, own)) for (group, _), own in sections)

    def _revision(self, rows: Restatement, name: str | None) -> Revision:
        model, revision = rows.wanted.model, Revision(self._outline)
        self._declare_new_variables(revision, model)
        if self._name and not name:
            self._leave_one_model(revision)
        for (group, level), own in rows.sections():
            label = "" if group == OVERALL else model.naming.group(group + 1)
            lines = list(statements(own, rows.starred))
            revision.add_to_model(label, level if model.levels > 1 else None, lines)
        if added := model.equalities[len(self.model.equalities) :]:
            revision.add_constraints([equation(*sides) for sides in added])
        return revision

    def _declare_new_variables(self, revision: Revision, changed: LinearModel) -> None:
        new = [name for name in changed.observed if name not in self.model.observed]
        if not new:
            return
        if self._outline.options.every("VARIABLE", "NAMES"):
            revision.add_names("NAMES", new)
            revision.use_variables(new)
        levels: dict[str, set[int]] = {name: set() for name in new}
        for block, name in changed.structure.index:
            levels.get(name, set()).add((block - 1) % changed.levels)
        options = {"CATEGORICAL": [name for name in new if name in changed.responses]}
        if self._outline.bodies("MONTECARLO"):
            options["GENERATE"] = [f"{name} (1)" for name in options["CATEGORICAL"]]
        if changed.levels > 1:
            options["WITHIN"] = [name for name in new if levels[name] == {0}]
            options["BETWEEN"] = [name for name in new if levels[name] == {1}]
        for option, names in options.items():
            if names:
                revision.add_names(option, names)

    def _leave_one_model(self, revision: Revision) -> None:
        """Take out the settings that stand for several models. MODEL must then state this one."""
        for name in "MODEL", "TYPE":
            for option in self._outline.options.every("ANALYSIS", name):
                words = list(option.words())
                kept = [token.text for token in words if not spelled_out(token.word, _SEVERAL)]
                if len(kept) < len(words):
                    revision.keep_settings(option, kept)
                if any(token.word == "EFA" for token in words):
                    lines = exploratory(self.model.latent, self.model.observed)
                    revision.add_to_model("", None, lines)


def _read(text: str, changed: LinearModel, name: str | None) -> LinearModel:
    """Read an input, and take what only its data would say from the changed model."""
    thresholds = sorted((row for row in changed.rows if row.op == THRESHOLD), key=threshold_number)
    categories = {row.lhs: threshold_number(row) + 1 for row in thresholds}
    return parse_model(
        text, "mplus", groups=changed.groups, ordered=categories or None, model_name=name
    )
