"""A graph while it is being read: the limits, the notes, and the check of the model class."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from ...model.graph import MAX_EDGES, MAX_NODES, Edge, LatentFactorGraph
from ...support.errors import FormatError, GraphError, LimitError, suggestion

MAX_NESTING = 100

_SHOWN = 12
# Each way to leave the model class: what it is called, and the way forward.
_OUTSIDE = {
    "parents": (
        "latents have parents",
        "A latent must be a source. Remove the edges into it, or let an observed measure stand "
        "in for it",
    ),
    "correlated": (
        "latents are correlated",
        "Latents must be independent. Remove the covariance, or add a further latent that "
        "points to the children of both",
    ),
    "correlated by default": (
        "factors are correlated by default",
        "If they are meant to be independent, use --orthogonal, or fix each covariance at zero, "
        "as in f ~~ 0*g",
    ),
    "covaries": (
        "a latent covaries with an observed variable",
        "Remove the covariance, or make the variable a child of the latent",
    ),
    "self-loop": ("a self-loop makes a variable its own cause", "Remove the edge"),
    "constraint": (
        "parameters are under equality or order constraints",
        "Every parameter must be free. Remove the constraints, and use each label once",
    ),
    "fixed": (
        "an effect or a covariance is fixed at a value other than zero",
        "Remove the value, so that the parameter is free",
    ),
    "scale": (
        "a factor has more than one fixed loading, or a fixed loading and a fixed variance",
        "Fix just one of them. The first loading is fixed at 1 by default, and NA* frees it in "
        "lavaan",
    ),
    "variance": (
        "a variance is fixed",
        "Free it, as in x ~~ x. If x measures a factor without error, use x in the factor's place",
    ),
    "groups": (
        "the model has several groups or levels",
        "Multilevel and multigroup models are not covered. Write each block as a model of its own",
    ),
    "composite": (
        "the model has a composite",
        "Compute the composite in the data, and use it as an observed variable",
    ),
    "nonlinear": (
        "the model has a latent interaction or a random slope",
        "Only linear effects of latents are covered. Remove the term",
    ),
    "rotation": (
        "the model has an exploratory block, whose rotation constrains the loadings",
        "Write each factor with its own indicators",
    ),
    "marks": (
        "edges without a definite direction describe an equivalence class, not one model",
        "Choose one graph of the class, with directed and bidirected edges only",
    ),
    "selection": (
        "the sample is selected on a variable",
        "Selection is not covered. Remove the mark if the data come from the whole population",
    ),
}


class Draft:
    """What a reader has found so far. Line 0 stands for input that has no lines.

    `named_latent` and `orthogonal` are the user's options.
    """

    def __init__(self, named_latent: Sequence[str] = (), orthogonal: bool = False) -> None:
        self.named_latent, self.orthogonal = named_latent, orthogonal
        self.nodes: dict[str, str] = {}
        self.latent: set[str] = set()
        self.edges: dict[Edge, int] = {}
        self.arcs: dict[Edge, int] = {}
        self.notes: list[str] = []
        self._links = 0
        self._passed: dict[str, dict[str, None]] = {}
        self._problems: dict[str, dict[str, int]] = {}

    def node(self, name: str, line: int = 0) -> str:
        """Add a node if it is new. All its edges share the string that is returned."""
        known = self.nodes.get(name)
        if known is not None:
            return known
        if not name:
            raise mistake(line, "a name is empty")
        require_nodes(len(self.nodes) + 1, line)
        self.nodes[name] = name
        return name

    def declare(self, name: str, line: int = 0) -> str:
        """Add a node of a list in which each may stand only once."""
        if name in self.nodes:
            raise mistake(line, f"the name {quoted(name)} is repeated")
        return self.node(name, line)

    def declared(self, name: str, line: int = 0) -> str:
        """A node that must have been listed."""
        if name not in self.nodes:
            hint = suggestion(name, self.nodes)
            raise GraphError(f"{_at(line)}the graph has no node {quoted(name)}{hint}")
        return self.nodes[name]

    def link(self, left: str, mark: str, right: str, line: int = 0) -> None:
        """Add an edge. Any mark but ->, <- and <-> is outside the model class."""
        # Repeats count too, which keeps the time linear.
        self._links += 1
        if self._links > MAX_EDGES:
            require_edges(self._links, line)
        if mark == "->":
            self.edges.setdefault((left, right), line)
        elif mark == "<-":
            self.edges.setdefault((right, left), line)
        elif mark != "<->":
            self.refuse("marks", f"{left} {mark} {right}", line)
        elif left == right:
            self.note_each("passed over variances, which are always free", left)
        else:
            self.arcs.setdefault((left, right), line)

    def expect(self, links: int, line: int = 0) -> None:
        """Refuse a group or a clique that is too large, before it is expanded."""
        require_edges(self._links + links, line)

    def note_each(self, note: str, item: str) -> None:
        """Gather items under one note."""
        items = self._passed.setdefault(note, {})
        if len(items) <= _SHOWN:
            items[item] = None

    def refuse(self, cause: str, item: str, line: int) -> None:
        """Record a step outside the model class. `finish` reports all of them together."""
        items = self._problems.setdefault(cause, {})
        if len(items) <= _SHOWN:
            items.setdefault(item, line)

    def hint_at_latents(self) -> None:
        """For formats in which users often cannot say what is latent."""
        if not self.latent and not self.named_latent:
            self.notes.append("no node is marked as latent: name any with --latent")

    def finish(self) -> LatentFactorGraph:
        self.latent.update(map(self.declared, self.named_latent))
        self._check_class()
        self.raise_problems()
        self._note_lookalikes()
        return LatentFactorGraph(
            [name for name in self.nodes if name not in self.latent],
            [name for name in self.nodes if name in self.latent],
            self.edges,
            self.arcs,
            notes=self._all_notes(),
        )

    def raise_problems(self) -> None:
        if self._problems:
            lines = ["the model is outside the class that can be analysed"]
            for cause, items in sorted(self._problems.items(), key=lambda p: min(p[1].values())):
                what, remedy = _OUTSIDE[cause]
                lines.append(f"  {_at(min(items.values()))}{what}: {some(items)}. {remedy}.")
            if "parents" in self._problems:
                lines += (f"  note: {note}" for note in self.notes if "as latent" in note)
            raise GraphError("\n".join(lines))

    def _all_notes(self) -> list[str]:
        return [*self.notes, *(f"{note}: {some(items)}" for note, items in self._passed.items())]

    def _check_class(self) -> None:
        latent, reported = self.latent, set()
        for (tail, head), line in self.edges.items():
            if tail == head:
                self.refuse("self-loop", f"{tail} -> {head}", line)
            elif head in latent and head not in reported:
                reported.add(head)
                self.refuse("parents", f"{tail} -> {head}", line)
        for (a, b), line in self.arcs.items():
            if a in latent or b in latent:
                cause = "correlated" if a in latent and b in latent else "covaries"
                self.refuse(cause, f"{a} <-> {b}", line)

    def _note_lookalikes(self) -> None:
        """Where nodes need no declaration, a slip of the shift key makes a new one."""
        first: dict[str, str] = {}
        for name in self.nodes:
            other = first.setdefault(unicodedata.normalize("NFC", name).casefold(), name)
            if other != name and len(name) > 1:
                self.note_each("read similar names as different variables", f"{other} and {name}")


def require_nodes(count: int, line: int = 0) -> None:
    if count > MAX_NODES:
        raise LimitError(f"{_at(line)}the graph has more than the limit of {MAX_NODES:,} nodes")


def require_edges(count: int, line: int = 0) -> None:
    if count > MAX_EDGES:
        raise LimitError(f"{_at(line)}the graph has more than the limit of {MAX_EDGES:,} edges")


def require_nesting(depth: int, line: int = 0) -> None:
    if depth > MAX_NESTING:
        raise LimitError(f"{_at(line)}nesting is deeper than the limit of {MAX_NESTING} levels")


def mistake(line: int, message: str) -> FormatError:
    """The error for text that does not follow its format."""
    return FormatError(_at(line) + message)


def quoted(text: str) -> str:
    """A piece of the input for a message."""
    return repr(_cut(text))


def some(items: Iterable[str], most: int = _SHOWN) -> str:
    """The first few items for a message, on one line."""
    shown = [_cut(item).replace("\n", r"\n") for item in islice(items, most + 1)]
    return ", ".join(shown[:most]) + (" and more" if len(shown) > most else "")


def numbered_lines(text: str, trim: bool = True) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, without a list of them all in memory."""
    number, position = 1, 0
    for match in re.finditer(r"\S[^\n]*", text):
        number += text.count("\n", position, match.start())
        position = match.end()
        start = match.start() if trim else text.rfind("\n", 0, match.start()) + 1
        yield number, text[start:position].rstrip()


def _cut(text: str) -> str:
    return text if len(text) <= 120 else text[:117] + "..."


def _at(line: int) -> str:
    return f"line {line}: " if line else ""
