"""What the shapes, arrowheads and attributes of a drawing say about the model."""

from __future__ import annotations

from collections.abc import Mapping

from ..drafts.draft import Draft, mistake, quoted, some

# The attributes of a node that say yes or no to its being latent, and those that may name a kind.
LATENT_FLAGS = ("latent", "unobserved", "hidden", "observed")
NODE_TYPES = ("type", "kind", "class", "role")
LATENT_KEYS = (*LATENT_FLAGS, *NODE_TYPES)
# The attributes that may name the kind of an edge in any file, and with them those of a table.
EDGE_TYPES = ("type", "kind", "edge_type", "edgetype")
KIND_KEYS = (*EDGE_TYPES, "mark", "arrow", "direction", "dir")

# How tables and attributes spell the kinds of edge.
MARKS = {
    **dict.fromkeys(("->", "-->", "→", "directed", "forward", "effect", "regression"), "->"),
    **dict.fromkeys(("<-", "<--", "←", "back"), "<-"),
    **dict.fromkeys(("<->", "<-->", "↔", "~~", "bidirected", "both", "covariance"), "<->"),
    **{mark: mark for mark in ("--", "---", "o->", "<-o", "o-o", "@->", "<-@", "@-@")},
    "undirected": "--",
    "loading": "->",
    "=~": "->",
}

_TRUTH = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0", ""), False),
}
_KINDS = {"latent": True, "unobserved": True, "hidden": True, "observed": False, "manifest": False}
_BOXES = ("box", "rect", "rectangle", "square", "roundrectangle")
_BARE_TEXT = ("plaintext", "plain", "none")
_ELLIPSES = ("ellipse", "oval", "circle")


def is_true(value: str, line: int) -> bool:
    """Read a word for yes or no, or raise FormatError."""
    truth = _TRUTH.get(value.strip().lower())
    if truth is None:
        raise mistake(line, f"{quoted(value)} is neither true nor false")
    return truth


def is_marked_latent(attributes: Mapping[str, str], line: int) -> bool | None:
    """Tell whether a node's attributes make it latent, or return None if they are silent."""
    for key in LATENT_KEYS:
        value = attributes.get(key, "").strip().lower()
        if value and key == "observed":
            return not is_true(value, line)
        if value and key in LATENT_FLAGS:
            return is_true(value, line)
        if value in _KINDS:
            return _KINDS[value]
    return None


def stated_mark(attributes: Mapping[str, str], line: int) -> str | None:
    """Return the kind of edge that attributes such as bidirected=true or type="<->" name."""
    if is_true(attributes.get("bidirected", ""), line):
        return "<->"
    values = (attributes.get(key, "").strip().lower() for key in EDGE_TYPES)
    return next((MARKS[value] for value in values if value in MARKS), None)


def drawn_mark(at_tail: str, at_head: str) -> str:
    """Return the kind of edge that two arrowheads show."""
    tail, head = _end_sign(at_tail, "<"), _end_sign(at_head, ">")
    return f"{tail}-{head}" if tail or head else "--"


def _end_sign(arrowhead: str, arrow: str) -> str:
    """Return the sign for one end of an edge. A circle leaves its end undecided."""
    if "odot" in arrowhead or "circle" in arrowhead:
        return "o"
    return "" if arrowhead == "none" else arrow


def mark_latents(draft: Draft, marked: Mapping[str, bool], shapes: Mapping[str, str]) -> None:
    """Mark the latents of a drawing.

    Attributes decide if any node has one. If none has, ellipses among boxes are latent.
    """
    draft.latent.update(name for name, latent in marked.items() if latent)
    ellipses = [v for v, shape in shapes.items() if shape in _ELLIPSES and v not in marked]
    if not ellipses or not any(shape in _BOXES for shape in shapes.values()):
        if not marked and not _doubt_ellipses(draft, ellipses, shapes):
            draft.hint_at_latents()
    elif marked:
        draft.notes.append(f"went by attributes, not shapes: {some(ellipses)} stay observed")
    else:
        draft.latent.update(ellipses)
        draft.notes.append(
            f"read ellipses among boxes as latent: {some(ellipses)} (if any node has a latent "
            "attribute, shapes do not count)"
        )


def _doubt_ellipses(draft: Draft, ellipses: list[str], shapes: Mapping[str, str]) -> bool:
    """Warn of ellipses among bare names, and tell whether there was cause to.

    There a ring often means a latent, but it may only stress a variable.
    """
    joined = {name for link in (*draft.edges, *draft.arcs) for name in link}
    rings = [name for name in ellipses if name in joined]
    if draft.named_latent or not rings or not any(shapes[v] in _BARE_TEXT for v in joined):
        return False
    draft.warn(
        f"read as observed, although drawn in a circle or ellipse among plain names: "
        f"{some(rings)}. Mark a latent with --latent {some(rings[:1])} or the attribute "
        "latent=true, or else say latent=false"
    )
    return True
