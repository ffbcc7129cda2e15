"""Textbook models, each with a sound population and one in which a cause is planted."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import lfhtc_solver as lf

# The ranges of standardized values in a sound population.
LOADINGS, PATHS, CORRELATIONS = (0.6, 0.8), (0.35, 0.5), (0.4, 0.6)
LEAST_RESIDUAL = 0.15


class Kind(NamedTuple):
    """A model, and the standardized values by which its populations differ from the usual ones.

    Values go by the name of a row, with or without its block, by its label, or by "f =~" for all
    loadings of f. A pair is a range, and a list is shuffled among the loadings. `planted` goes
    before `sound`. A diagnosis is right if it involves only what is `planted`, or the `names` if
    there are any. With `as_fixed`, fixed values hold, and no variance is standardized.
    """

    name: str
    text: str
    planted: dict
    sound: dict = {}  # noqa: RUF012
    cause: str = "weak_spot"
    names: tuple = ()
    options: dict = {}  # noqa: RUF012
    as_fixed: bool = False

    def model(self):
        return lf.parse_model(self.text, **self.options)

    def is_named(self, cause, involves):
        allowed = set(self.names or self.planted)
        is_allowed = (name in allowed or name.partition(": ")[2] in allowed for name in involves)
        return cause == self.cause and len(involves) > 0 and all(is_allowed)

    def data(self, seed, planted, n=400):
        """Normal data with n cases in each group, whose number is in the column `group`."""
        model, source = self.model(), np.random.default_rng(seed)
        values = _Values(self.sound | self.planted if planted else self.sound, source)
        frames = []
        for block in range(1, model.groups + 1):
            covariance = _covariance(model, block, values, self.as_fixed)
            rows = source.multivariate_normal(np.zeros(len(covariance)), covariance, n)
            frames.append(pd.DataFrame(rows, columns=model.observed).assign(group=block))
        return pd.concat(frames, ignore_index=True)


class _Values:
    """Draws the value of each row. Rows with one label get one value."""

    def __init__(self, given, source):
        self.given, self.source, self.drawn, self.lists = given, source, {}, {}

    def stated(self, row):
        keys = f"{row.block}: {row.name}", row.name, row.label
        if not row.is_variance:
            keys += (f"{row.lhs} {row.op}",)
        return next((self.given[key] for key in keys if key in self.given), None)

    def of(self, row):
        key = row.label or row.key
        if key not in self.drawn:
            self.drawn[key] = self._draw(row)
        return self.drawn[key]

    def _draw(self, row):
        value = self.stated(row)
        if value is None:
            value = {"=~": LOADINGS, "~~": CORRELATIONS}.get(row.op, PATHS)
        if isinstance(value, list):
            key = row.block, row.lhs
            if not self.lists.get(key):
                self.lists[key] = list(self.source.permutation(value))
            return self.lists[key].pop()
        return self.source.uniform(*value) if isinstance(value, tuple) else value


def _covariance(model, block, values, as_fixed):
    names = [*model.observed, *model.latent]
    at = {name: k for k, name in enumerate(names)}
    paths, correlations = np.zeros((len(names), len(names))), np.eye(len(names))
    given = {}
    for row in model.rows:
        if row.block != block or row.op == "~1" or row.value == 0:
            continue
        is_fixed = as_fixed and row.value is not None
        if row.is_variance:
            if is_fixed or values.stated(row) is not None:
                given[at[row.lhs]] = row.value if is_fixed else values.of(row)
            continue
        value = row.value if is_fixed else values.of(row)
        if row.edge:
            paths[at[row.edge[1]], at[row.edge[0]]] = value
        else:
            correlations[at[row.lhs], at[row.rhs]] = correlations[at[row.rhs], at[row.lhs]] = value
    total = np.linalg.inv(np.eye(len(names)) - paths)
    own = np.ones(len(names))
    for _ in range(30):
        if as_fixed:
            own[:] = 0
        own[list(given)] = list(given.values())
        covariance = total @ (correlations * np.sqrt(np.outer(own, own))) @ total.T
        own = np.maximum(own + (1 - np.diag(covariance)) / 2, LEAST_RESIDUAL)
    return covariance[: len(model.observed), : len(model.observed)]


def factors(*names, size=3):
    """Factors whose indicators bear their names and a number."""
    lines = (f"{f} =~ " + " + ".join(f"{f}{k}" for k in range(1, size + 1)) for f in names)
    return "\n".join(lines) + "\n"


def bifactor(*specific):
    items = " + ".join(f"{f}{k}" for f in specific for k in range(1, 5))
    return f"g =~ {items}\n{factors(*specific, size=4)}"


def crossed_loadings(*specific):
    """The general loadings fall where the specific ones rise, which is far from any weak spot."""
    values = {}
    for factor in specific:
        for k, (general, own) in enumerate([(0.6, 0.5), (0.8, 0.3), (0.35, 0.7), (0.5, 0.6)], 1):
            values[f"g =~ {factor}{k}"] = general - 0.05, general + 0.05
            values[f"{factor} =~ {factor}{k}"] = own - 0.05, own + 0.05
    return values


def equal_loadings(values, **loadings):
    """Give each loading among some values that of its factor."""
    return {name: loadings[name.split()[0]] for name in values if "=~" in name}


def traits_by_methods(count):
    numbers = range(1, count + 1)
    lines = [f"t{i} =~ " + " + ".join(f"x{i}{j}" for j in numbers) for i in numbers]
    lines += [f"m{j} =~ " + " + ".join(f"x{i}{j}" for i in numbers) for j in numbers]
    lines += [f"t{i} ~~ " + " + ".join(f"0*m{j}" for j in numbers) for i in numbers]
    return "\n".join(lines)


TWINS = """
A1 =~ c(a, a)*p1; A2 =~ c(a, a)*p2; C =~ c(c, c)*p1 + c(c, c)*p2
A1 ~~ 1*A1; A2 ~~ 1*A2; C ~~ 1*C; A1 ~~ c(1, 0.5)*A2; C ~~ 0*A1 + 0*A2
p1 ~~ c(e, e)*p1; p2 ~~ c(e, e)*p2
"""
DEMOCRACY = """
ind60 =~ x1 + x2 + x3; dem60 =~ y1 + y2 + y3 + y4; dem65 =~ y5 + y6 + y7 + y8
dem60 ~ ind60; dem65 ~ ind60 + dem60
y1 ~~ y5; y2 ~~ y4 + y6; y3 ~~ y7; y4 ~~ y8; y6 ~~ y8
"""
GROWTH = "i =~ 1*y1 + 1*y2 + 1*y3 + 1*y4; s =~ 0*y1 + 1*y2 + 2*y3 + 3*y4"
ORTHOGONAL, TWO_GROUPS = {"orthogonal": True}, {"groups": 2}
SMALL = (0.1, 0.3)
TWO, THREE = crossed_loadings("a", "b"), crossed_loadings("a", "b", "c")
TRAITS = {f"t{k} =~": [0.45, 0.6, 0.7, 0.75] for k in range(1, 5)}
METHODS = {f"m{k} =~": [0.3, 0.4, 0.5, 0.55] for k in range(1, 5)}

KINDS = [
    Kind("Two factors of two items", "f =~ a + b; g =~ c + d", {"f ~~ g": 0}),
    Kind("Two items predict an outcome", "f =~ a + b; y ~ f", {"y ~ f": 0}),
    Kind(
        "Two items among three factors",
        factors("f", "g") + "h =~ h1 + h2",
        {"f ~~ h": 0, "g ~~ h": 0},
    ),
    Kind("Three items, of which one is dead", "f =~ a + b + c", {"f =~ c": 0}),
    Kind("One instrument", "x ~ z; y ~ x; x ~~ y", {"x ~ z": 0}),
    Kind(
        "Three instruments",
        "x ~ z1 + z2 + z3; y ~ x; x ~~ y",
        {"x ~ z1": 0, "x ~ z2": 0, "x ~ z3": 0},
        {"x ~": (0.15, 0.25)},
    ),
    Kind(
        "A feedback loop",
        "y1 ~ y2 + x1; y2 ~ y1 + x2; y1 ~~ y2",
        {"y1 ~ x1": 0},
        {"y1 ~~ y2": SMALL, "y1 ~ y2": SMALL, "y2 ~ y1": SMALL},
    ),
    Kind(
        "A diagram with an instrument",
        "dag { u [latent]; z -> x -> y; u -> x; u -> y }",
        {"x ~ z": 0},
        {"u =~": PATHS},
    ),
    Kind(
        "A diagram with two proxies",
        "dag { u [latent]; x -> y; u -> x; u -> y; u -> w; u -> z }",
        {"u =~ w": 0},
        {"u =~ x": PATHS, "u =~ y": PATHS},
    ),
    Kind(
        "MIMIC with two indicators",
        "f =~ a + b; f ~ x1 + x2",
        {"f ~ x1": 0, "f ~ x2": 0},
        {"x1 ~~ x2": SMALL},
    ),
    Kind("Second order, three factors", factors("f", "g", "h") + "s =~ f + g + h", {"s =~ h": 0}),
    Kind("Second order, two factors", factors("f", "g") + "s =~ f + g; y ~ s", {"y ~ s": 0}),
    Kind(
        "Bifactor with equal loadings",
        bifactor("a", "b"),
        equal_loadings(TWO, g=0.6, a=0.5, b=0.45),
        TWO,
        names=("g", "a", "b"),
        options=ORTHOGONAL,
    ),
    Kind(
        "Bifactor that predicts an outcome",
        bifactor("a", "b", "c") + "y ~ g + a + b + c",
        equal_loadings(THREE, g=0.6, a=0.5, b=0.45, c=0.5),
        THREE | {"y ~": (0.2, 0.35)},
        names=("g", "a", "b", "c"),
        options=ORTHOGONAL,
    ),
    Kind(
        "Bifactor whose specific factor is absent",
        bifactor("a", "b", "c"),
        {f"c =~ c{k}": 0 for k in range(1, 5)},
        THREE,
        options=ORTHOGONAL,
    ),
    Kind(
        "Four traits by four methods",
        traits_by_methods(4),
        dict.fromkeys(TRAITS, 0.65) | dict.fromkeys(METHODS, 0.45),
        TRAITS | METHODS | {f"m{k} ~~": SMALL for k in range(1, 5)},
        names=tuple(f"{kind}{k}" for kind in "tm" for k in range(1, 5)),
    ),
    Kind(
        "Collinear factors",
        factors("f", "g") + "y ~ f + g",
        {"f ~~ g": 1},
        {"f ~~ g": (0.5, 0.75), "y ~": (0.25, 0.4)},
    ),
    Kind(
        "A simplex of three waves",
        "f1 =~ 1*y1; f2 =~ 1*y2; f3 =~ 1*y3; f2 ~ f1; f3 ~ f2\ny1 ~~ e*y1; y2 ~~ e*y2; y3 ~~ e*y3",
        {"f3 ~ f2": 0},
        {"f1 =~": 0.85, "f2 =~": 0.85, "f3 =~": 0.85, "f2 ~": LOADINGS, "f3 ~": LOADINGS},
    ),
    Kind(
        "Twins without shared environment",
        TWINS,
        {"c": 0},
        {"a": (0.6, 0.7), "c": (0.55, 0.65), "e": (0.2, 0.25)},
        names=("C =~ p1", "C =~ p2"),
        options=TWO_GROUPS | {"std_lv": True},
        as_fixed=True,
    ),
    Kind(
        "Two-item factors in one of two groups",
        "f =~ a + b; g =~ c + d",
        {"2: f ~~ g": 0},
        options=TWO_GROUPS,
    ),
    Kind(
        "An effect that unequal groups identify",
        "y ~ c(b, b)*x; x ~~ c(r, r)*y; x ~~ x",
        {"2: x ~~ x": 1},
        {"1: x ~~ x": 1, "2: x ~~ x": (2, 3), "r": 0},
        names=("x ~~ x",),
        options=TWO_GROUPS,
    ),
    Kind("Marker of one factor", factors("f", size=5), {"f =~ f1": 0}, cause="weak_marker"),
    Kind(
        "Marker in a structural model",
        factors("f", "g", "h") + "g ~ f; h ~ f + g",
        {"g =~ g1": (0, 0.05)},
        cause="weak_marker",
    ),
    Kind(
        "Marker of a specific factor",
        bifactor("a", "b", "c"),
        {"c =~ c1": (0, 0.05)},
        THREE,
        cause="weak_marker",
        options=ORTHOGONAL,
    ),
    Kind(
        "Marker of a second-order factor",
        factors("e", "f", "g", "h") + "s =~ e + f + g + h",
        {"s =~ e": 0},
        cause="weak_marker",
    ),
    Kind(
        "Marker with equal loadings in two groups",
        factors("f", size=4),
        {"f =~ f1": 0},
        {"f =~ f1": 0.7},
        cause="weak_marker",
        options=TWO_GROUPS | {"group_equal": ["loadings"]},
    ),
    Kind(
        "Marker among causes",
        "f <~ 1*x1 + x2 + x3; y1 ~ f; y2 ~ f",
        {"f <~ x1": 0},
        {"x1 ~~": SMALL, "x2 ~~": SMALL, "f <~": (0.45, 0.5), "y1 ~": LOADINGS, "y2 ~": LOADINGS},
        cause="weak_marker",
    ),
    Kind("Three unrelated factors", factors("f", "g", "h"), {}, {"f ~~": 0, "g ~~": 0}),
    Kind(
        "Political democracy",
        DEMOCRACY,
        {},
        {f"y{k} ~~ y{other}": (0, 0.3) for k in range(1, 9) for other in range(k + 1, 9)},
    ),
    Kind("Mediation without an effect", "m ~ x; y ~ m + x", {}, {"m ~": 0, "y ~": 0}),
    Kind(
        "Linear growth",
        GROWTH,
        {},
        {"i ~~ i": 1, "s ~~ s": (0, 0.1), "i ~~ s": 0}
        | {f"y{k} ~~ y{k}": 0.5 for k in range(1, 5)},
        as_fixed=True,
    ),
]


def kind_named(start):
    (kind,) = (kind for kind in KINDS if kind.name.startswith(start))
    return kind
