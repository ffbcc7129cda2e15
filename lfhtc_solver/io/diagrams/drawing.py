"""What the shapes, arrowheads and attributes of a drawing say about the model."""

from __future__ import annotations

from collections.abc import Mapping

from ..drafts.draft import Draft, mistake, quoted, some

LATENT_KEYS = ("latent", "unobserved", "hidden", "observed", "type", "kind", "class", "role")
KIND_KEYS = ("type", "kind", "edge_type", "edgetype", "mark", "arrow", "direction", "dir")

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
    truth = _TRUTH.get(value.strip().lower())
    if truth is None:
        raise mistake(line, f"{quoted(value)} is neither true nor false")
    return truth


def is_marked_latent(attributes: Mapping[str, str], line: int) -> bool | None:
    """What a node's attributes say, or None if they are silent."""
    for key in LATENT_KEYS:
        value = attributes.get(key, "").strip().lower()
        if value and key in LATENT_KEYS[:4]:
            return is_true(value, line) != (key == "observed")
        if value in _KINDS:
            return _KINDS[value]
    return None


def stated_mark(attributes: Mapping[str, str], line: int) -> str | None:
    """The kind of edge that attributes such as bidirected=true or type="<->" name."""
    if is_true(attributes.get("bidirected", ""), line):
        return "<->"
    values = (attributes.get(key, "").strip().lower() for key in KIND_KEYS[:4])
    return next((MARKS[value] for value in values if value in MARKS), None)


def drawn_mark(at_tail: str, at_head: str) -> str:
    """The kind of edge that two arrowheads show. A circle leaves its end undecided."""
    tail, head = (
        "o" if "odot" in end or "circle" in end else "" if end == "none" else arrow
        for end, arrow in ((at_tail, "<"), (at_head, ">"))
    )
    return f"{tail}-{head}" if tail or head else "--"


def mark_latents(draft: Draft, marked: Mapping[str, bool], shapes: Mapping[str, str]) -> None:
    """Attributes decide if any node has one. If none has, ellipses among boxes are latent."""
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
    """Among bare names a ring often means a latent, but it may only stress a variable."""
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
