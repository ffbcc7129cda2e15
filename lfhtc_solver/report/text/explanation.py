"""The proof of Appendix B, told on one formula."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from textwrap import wrap

from ...hardness.reduction import FormulaAnswer, Reduction
from ...proof.certificates import LfhtcStep
from .layout import listed, table
from .reduction import answer_lines, clause_text, literal_text, reduction_text

_MOST_ROWS = 24
_WIDTH = 92

_CLAUSES = """1. Each clause is a parent of v. So a triple for v needs a half-trek from Y to each
clause. A clause cannot be its own source, because it shares a latent with v. That latent would have
to be in H, with a child of its own in Z, but its only other child is v."""
_LITERALS = """2. Each literal has a clique: one node for itself, and one for each occurrence, which
points at its clause. Every two nodes of a clique share a latent with two children. A larger latent
has the whole clique, the variable's q and v as its children."""
_CHOICE = """3. A variable cannot be both true and false. A node of a clique shares the larger
latent with v. So if it is in Y, that latent is in H and needs a child of its own in Z. The
two-child latents keep the rest of the clique out of Z, which leaves q. The two literals of a
variable have one q between them, so Y meets at most one of their cliques."""
_READING = """4. The triple picks the assignment: a variable is true when Y meets the clique of its
positive literal, and false otherwise."""
_WITNESSES = """5. The half-trek into each clause starts in the clique of one of its literals, which
is therefore true."""
_CONVERSE = """Conversely, a satisfying assignment always gives a triple: H holds the latents of the
true literals, Z every q, and Y the true literals with one true occurrence for each clause."""


def explain(answer: FormulaAnswer) -> str:
    """Say which gadget stands for what, and how a triple, if any, picks the assignment."""
    built = answer.reduction
    parts = [
        reduction_text(built).split("\n"),
        _section(_CLAUSES, ("node", "clause", "parents"), _clause_rows(built)),
        _section(_LITERALS, ("literal", "latent", "q", "clique"), _literal_rows(built)),
        _section(_CHOICE),
    ]
    if answer.step:
        values = _value_rows(built, answer.step, answer.assignment or ())
        parts.append(_section(_READING, ("variable", "value", "because"), values))
        witnesses = _witness_rows(built, answer.step)
        parts.append(_section(_WITNESSES, ("clause", "true literal", "half-trek"), witnesses))
    parts += [_section(_CONVERSE), answer_lines(answer)]
    return "\n\n".join("\n".join(part) for part in parts)


def _section(
    prose: str, header: Sequence[str] = (), rows: Iterable[Sequence[str]] = ()
) -> list[str]:
    """Write a paragraph, and under it the first rows of a table."""
    lines = wrap(" ".join(prose.split()), _WIDTH, break_on_hyphens=False)
    if body := list(rows):
        lines += ["", *table([header, *body[:_MOST_ROWS]])]
    if len(body) > _MOST_ROWS:
        lines.append(f"  ... and {len(body) - _MOST_ROWS:,} more")
    return lines


def _clause_rows(built: Reduction) -> Iterator[Sequence[str]]:
    parents = built.graph.parents
    for node, clause in zip(parents[built.node], built.formula.clauses, strict=True):
        yield node, clause_text(clause), listed(parents[node], 5) or "none"


def _literal_rows(built: Reduction) -> Iterator[Sequence[str]]:
    for gadget in built.gadgets:
        yield literal_text(gadget.literal), gadget.latent, gadget.switch, listed(gadget.clique, 5)


def _value_rows(
    built: Reduction, step: LfhtcStep, assignment: Sequence[int]
) -> Iterator[Sequence[str]]:
    gadgets = {gadget.literal: gadget for gadget in built.gadgets}
    into_z = {trek.latent: trek for trek in step.half_treks if trek.path[-1] in step.Z}
    for literal in assignment:
        trek = into_z.get(gadgets[literal].latent)
        why = f"q is taken by {trek}" if trek else "Y meets neither clique, so either value will do"
        yield f"x{abs(literal)}", "true" if literal > 0 else "false", why


def _witness_rows(built: Reduction, step: LfhtcStep) -> Iterator[Sequence[str]]:
    literals = {node: gadget.literal for gadget in built.gadgets for node in gadget.clique}
    treks = {trek.path[-1]: trek for trek in step.half_treks}
    for clause in built.graph.parents[built.node]:
        yield clause, literal_text(literals[treks[clause].source]), str(treks[clause])
