"""Twin models in path form, as lavaan syntax for two groups: identical and fraternal twins."""

from itertools import combinations

import lfhtc_solver as lf

# The correlation of two twins' factors, in each group.
SHARED = {"A": "c(1, 0.5)", "C": "c(1, 1)", "D": "c(1, 0.25)", "E": None}


def factor(kind, name, loadings, twins=2):
    """The lines for one factor in each twin. `loadings` maps a variable's stem to a label."""
    lines = []
    for twin in range(1, twins + 1):
        terms = (f"c({label}, {label})*{stem}_{twin}" for stem, label in loadings.items())
        lines += [
            f"{name}_{twin} =~ {' + '.join(terms)}",
            f"{name}_{twin} ~~ c(1, 1)*{name}_{twin}",
        ]
    if SHARED[kind]:
        pairs = combinations(range(1, twins + 1), 2)
        lines += [f"{name}_{i} ~~ {SHARED[kind]}*{name}_{j}" for i, j in pairs]
    return lines


def heritability(kinds, labels):
    """The definition of the share of A in a trait whose loadings have these `labels` by kind."""
    squares = {kind: " + ".join(f"{label}^2" for label in labels(kind)) for kind in kinds}
    return f"h2 := ({squares['A']})/({' + '.join(squares.values())})"


def cholesky(kinds, traits, twins=2):
    lines = []
    for kind in kinds:
        for k in range(traits):
            loadings = {f"y{t}": f"{kind.lower()}{t}{k}" for t in range(k, traits)}
            lines += factor(kind, f"{kind}{k}", loadings, twins)
    last = traits - 1
    lines.append(
        heritability(kinds, lambda kind: [f"{kind.lower()}{last}{k}" for k in range(traits)])
    )
    return lines


def specifics(kinds, traits):
    lines = []
    for kind in kinds:
        for t in range(traits):
            lines += factor(kind, f"{kind}s{t}", {f"y{t}": f"{kind.lower()}s{t}"})
    return lines


def independent_pathway(kinds, traits):
    lines = specifics(kinds, traits)
    for kind in kinds:
        lines += factor(kind, kind, {f"y{t}": f"{kind.lower()}{t}" for t in range(traits)})
    return [*lines, heritability(kinds, lambda kind: [f"{kind.lower()}0", f"{kind.lower()}s0"])]


def common_pathway(kinds, traits, by_marker):
    """The common factor gets its scale from its first loading, or from a variance of 1."""
    lines = specifics(kinds, traits)
    for kind in kinds:
        lines += factor(kind, kind, {"f": kind.lower()})
    labels = [f"l{t}" for t in range(traits)]
    if by_marker:
        labels[0] = "1"
    else:
        lines.append(" + ".join(f"{kind.lower()}^2" for kind in kinds) + " == 1")
    for twin in 1, 2:
        terms = (f"c({label}, {label})*y{t}_{twin}" for t, label in enumerate(labels))
        lines.append(f"f_{twin} =~ {' + '.join(terms)}")
    return [*lines, heritability(kinds, lambda kind: [kind.lower()])]


def read(lines):
    """Read the lines as lavaan() does, which adds nothing to them."""
    return lf.parse_model(f"m <- '\n{chr(10).join(lines)}\n'\nlavaan(m, twins, group = 'zygosity')")
