"""A graph as lavaan syntax to which sem() adds nothing: the text switches every default off."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ....model.graph import LatentFactorGraph
from ....support.errors import FormatError
from ...drafts.draft import quoted, some
from ..statements import is_name
from .terms import RESERVED

# A zero for every pair reads best, but its length is quadratic.
_MOST_PAIRED = 30
_TERMS_A_LINE = 10


def write(g: LatentFactorGraph) -> str:
    _require_spellable(g)
    sections = {
        "latent factors, each with variance 1": _factors(g),
        "direct effects": _effects(g),
        "error covariances": _covariances(g),
        "zeros and variances that keep sem() from adding its defaults": _against_defaults(g),
        "zeros that let lavaan place a chain of covariances": _anchors(g),
    }
    blocks = {title: "\n".join(lines) for title, lines in sections.items()}
    return "\n".join(f"# {title}\n{block}\n" for title, block in blocks.items() if block)


def formula(left: str, operator: str, terms: Sequence[str]) -> Iterator[str]:
    """R parses a sum recursively, so a long one becomes several statements."""
    for i in range(0, len(terms), _TERMS_A_LINE):
        yield f"{left} {operator} {' + '.join(terms[i : i + _TERMS_A_LINE])}"


def _factors(g: LatentFactorGraph) -> Iterator[str]:
    for h in g.latent:
        children = list(g.children[h])
        if not children or len(g.latent) > _MOST_PAIRED:
            # sem() neither correlates a factor declared like this nor fixes a further loading.
            yield f"{h} =~ 0"
        else:
            children[0] = f"NA*{children[0]}"
        yield from formula(h, "=~", children)
        yield f"{h} ~~ 1*{h}"


def _effects(g: LatentFactorGraph) -> Iterator[str]:
    for v in g.observed:
        yield from formula(v, "~", g.parents[v])


def _covariances(g: LatentFactorGraph) -> Iterator[str]:
    rights: dict[str, list[str]] = {}
    for a, b in g.bidirected:
        left, right = (b, a) if ":" in a else (a, b)
        rights.setdefault(left, []).append(right)
    for left, names in rights.items():
        yield from formula(left, "~~", names)


def _against_defaults(g: LatentFactorGraph) -> Iterator[str]:
    if len(g.latent) <= _MOST_PAIRED:
        yield from _uncorrelated(g, g.latent)
    for v in g.observed:
        if ":" in v:
            yield from () if g.siblings[v] else [f"{g.children[v][0]} ~~ 0*{v}"]
        elif _needs_variance(g, v):
            yield f"{v} ~~ {v}"
    terminal = [v for v in g.observed if g.parents[v] and not g.children[v] + g.latent_parents[v]]
    if len(terminal) <= _MOST_PAIRED:
        yield from _uncorrelated(g, terminal)
    else:
        # An outcome that predicts anything, even with weight zero, is no longer terminal.
        yield from formula(terminal[0], "~", [f"0*{v}" for v in terminal[1:]])


def _anchors(g: LatentFactorGraph) -> Iterator[str]:
    """lavaan keeps variables of regressions, and those that covary with them, in a matrix of
    their own. It fails on a covariance that leads further, unless its ends are in a regression too.
    """
    regressed = {v for edge in g.effects for v in edge}
    ends = dict.fromkeys(v for arc in g.bidirected if regressed.isdisjoint(arc) for v in arc)
    if any(not regressed.isdisjoint(g.siblings[v]) for v in ends):
        yield from formula(g.effects[0][1], "~", [f"0*{v}" for v in ends])


def _needs_variance(g: LatentFactorGraph, v: str) -> bool:
    """A stated variance takes a covariate out of the correlated block, or frees a residual."""
    if g.latent_parents[v]:
        return any(len(g.children[h]) == 1 for h in g.latent_parents[v])
    return not g.parents[v]


def _uncorrelated(g: LatentFactorGraph, names: Sequence[str]) -> Iterator[str]:
    for i, a in enumerate(names):
        joined = set(g.siblings.get(a, ()))
        yield from formula(a, "~~", [f"0*{b}" for b in names[i + 1 :] if b not in joined])


def _require_spellable(g: LatentFactorGraph) -> None:
    bad = [v for v in g.observed + g.latent if not (is_spellable(v) or _is_product(g, v))]
    if bad:
        raise cannot_spell(bad)
    if not g.children:
        raise FormatError("lavaan has no syntax for a model without variables")


def cannot_spell(names: list[str]) -> FormatError:
    return FormatError(
        f"lavaan cannot spell {some(map(quoted, names))}. Its names start with a letter, go on "
        "with letters, digits, dots and underscores, and are not reserved words: rename these "
        "nodes, or write dagitty, DOT or JSON"
    )


def is_spellable(name: str) -> bool:
    special = name in RESERVED or name == "intercept" or name.startswith(("_", ".."))
    return is_name(name) and not special and re.sub("[0-9._]", "a", name).isalpha()


def _is_product(g: LatentFactorGraph, name: str) -> bool:
    """lavaan takes x1:x2 for a product, and only on the right of an operator."""
    parts = name.split(":", 2)
    return (
        len(parts) == len(set(parts)) == 2
        and all(is_spellable(part) and part in g.parents for part in parts)
        and g.parents.get(name) == g.latent_parents.get(name) == ()
        and bool(g.children[name])
        and not any(":" in other for other in g.siblings[name])
    )
