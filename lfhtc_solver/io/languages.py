"""The table of the languages in which models are written.

A language has a folder for its reader, its writer and its spelling of an edit, or a single module
if it is only read. To add one, give it a row here and its evidence in `models/detect.py`. A row
names its modules as text, so that each is imported only when it is needed.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, cast

from ..model.graph import LatentFactorGraph
from ..model.linear import LinearModel
from ..model.reading import Reading
from ..model.scope import DIAGRAM, EQUATIONS

if TYPE_CHECKING:
    from .editors import Editor

    class Writer(Protocol):
        """What the module of a writer offers. What it cannot spell raises FormatError."""

        def write_model(self, model: LinearModel) -> str:
            """Return the text of any model."""

        def write_graph(self, graph: LatentFactorGraph) -> str:
            """Return a text that reads back as the same graph."""

        def notes_on_written(self, model: LinearModel) -> Iterable[str]:
            """Say what the text leaves out of ordinal variables, rotation and other readings."""

    class Fitting(Protocol):
        """What a module offers that knows how a language's own program fits a model."""

        def asks_for_means(self, reading: Reading) -> bool | None:
            """Tell whether the file asks for means, or return None if it leaves that open."""

        def drops_incomplete_rows(self, reading: Reading) -> bool | None:
            """Tell whether the fit drops rows with a missing value, or return None if unknown."""

        def require_known_groups(self, reading: Reading) -> None:
            """Raise OptionError if the file picks its groups in a way that was not read."""

        def warnings_of_order(self, reading: Reading, labels: Sequence[str]) -> Iterator[str]:
            """Warn if the file's groups may not go with those of the data as its author meant."""

        def unfollowed(
            self, reading: Reading, estimator: str, robust: bool, group: str | None
        ) -> Iterator[str]:
            """Warn of what the file asks of a fit and our estimator does not do."""


class Language(NamedTuple):
    """One language. Its modules and classes are named from the package `io` on."""

    name: str
    # A module with `read(text, draft)`, which returns a model or fills in the draft of a diagram.
    reader: str
    # For each kind of model in whose files a line can be pasted, the subclass of `Editor`.
    editors: Mapping[str, str]
    # A module that is a `Writer`.
    writer: str | None = None
    # A module that is a `Fitting`. A language without a program of its own is fitted as by lavaan.
    fitting: str = "equations.lavaan.fitting"
    # Other names, which serve as suffixes of files too.
    aliases: tuple[str, ...] = ()
    # The fields of `ReadOptions` for which most other languages have no use.
    own_options: tuple[str, ...] = ()
    # Whether a file states equations, which the defaults of a program complete.
    has_defaults: bool = False
    # Whether a file may hold a model without variables.
    may_be_empty: bool = False
    # What the writer leaves out without refusing the model: "bounds" or "questions".
    drops: tuple[str, ...] = ()

    def load_reader(self) -> Any:
        return _module(self.reader)

    def load_writer(self) -> Writer:
        assert self.writer is not None
        return cast("Writer", _module(self.writer))


_TABLE = (
    Language(
        "json",
        reader="json_models.reader",
        writer="json_models.writer",
        editors={
            DIAGRAM: "json_models.edits.JsonDiagramEditor",
            EQUATIONS: "json_models.edits.JsonTableEditor",
        },
        may_be_empty=True,
    ),
    Language(
        "lavaan",
        reader="equations.lavaan.reader",
        writer="equations.lavaan.writer",
        editors={EQUATIONS: "equations.lavaan.edits.LavaanEditor"},
        aliases=("lav",),
        own_options=("defaults", "std_lv", "groups", "group_equal", "meanstructure"),
        has_defaults=True,
        drops=("bounds", "questions"),
    ),
    Language("partable", reader="equations.lavaan.partable", editors={}),
    Language(
        "semopy",
        reader="equations.semopy.reader",
        editors={EQUATIONS: "equations.semopy.edits.SemopyEditor"},
        fitting="equations.semopy.fitting",
        has_defaults=True,
    ),
    Language(
        "mplus",
        reader="equations.mplus.reader",
        editors={EQUATIONS: "equations.mplus.edits.MplusEditor"},
        fitting="equations.mplus.fitting",
        aliases=("inp",),
        own_options=("groups",),
        has_defaults=True,
    ),
    Language(
        "dagitty",
        reader="diagrams.dagitty.reader",
        writer="diagrams.dagitty.writer",
        editors={DIAGRAM: "diagrams.dagitty.edits.DagittyEditor"},
        aliases=("dag",),
        may_be_empty=True,
    ),
    Language("dagitty-legacy", reader="diagrams.dagitty.legacy", editors={}),
    Language(
        "dot",
        reader="diagrams.dot.reader",
        writer="diagrams.dot.writer",
        editors={DIAGRAM: "diagrams.dot.edits.DotEditor"},
        aliases=("gv",),
        may_be_empty=True,
        drops=("questions",),
    ),
    Language(
        "tetrad",
        reader="diagrams.tetrad.reader",
        editors={DIAGRAM: "diagrams.tetrad.edits.TetradEditor"},
    ),
    Language(
        "graphml",
        reader="diagrams.graphml.reader",
        editors={DIAGRAM: "diagrams.graphml.edits.GraphmlEditor"},
    ),
    Language("gml", reader="diagrams.gml", editors={}),
    Language(
        "edge-list",
        reader="diagrams.edge_list.reader",
        editors={DIAGRAM: "diagrams.edge_list.edits.EdgeListEditor"},
        aliases=("edgelist",),
    ),
    Language("adjacency", reader="diagrams.adjacency.reader", editors={}, aliases=("r-adjacency",)),
)
LANGUAGES = {language.name: language for language in _TABLE}
READ_FORMATS = tuple(LANGUAGES)
WRITE_FORMATS = tuple(language.name for language in _TABLE if language.writer)

# "table" is an edge list or a matrix, which only the content can tell.
_ALIASES = {"csv": "table", "tsv": "table"} | {
    alias: language.name for language in _TABLE for alias in language.aliases
}
# By kind of model, the language for one that has none of its own, or none that can be written.
_USUAL = {DIAGRAM: LANGUAGES["dagitty"], EQUATIONS: LANGUAGES["lavaan"]}
# By kind of model, the editor for a file in which no line can be pasted, such as a matrix.
_PLAIN_EDITORS = {
    DIAGRAM: "diagrams.edits.DiagramEditor",
    EQUATIONS: "equations.lavaan.edits.TableEditor",
}


def canonical_format(format: str) -> str:
    """Return the name for which an alias or a suffix stands. Any other word stands for itself."""
    name = str(format).lower()
    return _ALIASES.get(name, name)


def language_of(model: LinearModel) -> Language | None:
    """Return the language of a model's file, if it had one. JSON keeps that of the first file."""
    return LANGUAGES.get(model.source or "")


def language_to_write(model: LinearModel) -> Language:
    """Return a model's own language if that writes its kind of model, or else the usual one."""
    language, kind = language_of(model), model.scope.kind
    if language is not None and language.writer and kind in language.editors:
        return language
    return _USUAL[kind]


def editor_of(model: LinearModel) -> type[Editor]:
    """Return the class that spells the edits to a model's file."""
    kind = model.scope.kind
    language = _USUAL[kind] if model.source is None else language_of(model)
    editors = {} if language is None else language.editors
    module, _, name = editors.get(kind, _PLAIN_EDITORS[kind]).rpartition(".")
    return cast("type[Editor]", getattr(_module(module), name))


def fitting_of(model: LinearModel) -> Fitting:
    """Return the module that interprets a model's `reading`."""
    language = language_of(model) or _USUAL[EQUATIONS]
    return cast("Fitting", _module(language.fitting))


def _module(name: str) -> Any:
    return import_module(f".{name}", __package__)
