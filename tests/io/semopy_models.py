"""Random semopy texts, and what semopy itself makes of a text."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from hypothesis import strategies as st

OBSERVED = ["a", "b", "c", "d", "x1", "y.2", "Z"]
LABELS = ["p", "q", "r"]
CALLS = [
    *[("Model", {})] * 4,
    ("Model", {"mimic_lavaan": True}),
    ("Model", {"cov_diag": True}),
    *[("ModelMeans", {})] * 2,
    ("ModelMeans", {"mimic_lavaan": True}),
    ("ModelMeans", {"intercepts": False}),
]
# Each holds where p is 0.2 and q is 0.3.
ON_CONSTRAINTS = {"p": 0.2, "q": 0.3}
COMMANDS = [
    "CONSTRAINT(p + q = 0.5)",
    "CONSTRAINT(p^2 = q - 0.26)",
    'constraint "3*p = 2*q"',
    "CONSTRAINT(p > q - 1)",
    "START(0.4) p q",
    "start 1: p",
    "BOUND(-1, 1) p",
    "BOUND(0.2, 0.2) p",
    "bound 0.3 0.30: q",
]


@st.composite
def texts(draw, means=False):
    """Draw a model in which no parameter is stated twice. semopy takes most of them."""
    lines, seen, named, labels = [], set(), [], set()

    def some(names, most):
        return draw(st.lists(st.sampled_from(names), min_size=1, max_size=most, unique=True))

    def state(lefts, op, rights):
        terms = []
        for right in rights:
            pairs = [(right, left) if op == "=~" else (left, right) for left in lefts]
            keys = set(map(frozenset if op == "~~" else tuple, pairs))
            if keys & seen or (op != "~~" and right in lefts):
                continue
            seen.update(keys)
            modifier = draw(st.sampled_from([*[""] * 9, *LABELS, "0", "1", "0.5", "-0.25"]))
            labels.add(modifier)
            terms.append(f"{modifier}*{right}" if modifier else right)
            named.extend(name for name in (*lefts, right) if name not in (*named, "1"))
        if terms:
            lines.append(f"{', '.join(lefts)} {op} {' + '.join(terms)}")

    factors = ["f", "g", "top"][: draw(st.integers(0, 3))]
    for factor in factors:
        state([factor], "=~", some(["f", "g", "a"] if factor == "top" else OBSERVED, 3))
    if draw(st.integers(0, 3)) == 3:
        lines.append(draw(st.sampled_from(["DEFINE(latent) h", "latent: h"])))
        state(some(OBSERVED, 2), "~", ["h"])
    for _ in range(draw(st.integers(1, 4))):
        state(some(OBSERVED + factors, 2), "~", some(OBSERVED + factors, 3))
    if not named:
        state(["a"], "~", ["b"])
    for _ in range(draw(st.integers(0, 4))):
        observed = [name for name in named if name in OBSERVED]
        pool = draw(st.sampled_from([observed, observed, observed, named]))
        if pool:
            state(some(pool, 1), "~~", some(pool, 2))
    if means and draw(st.booleans()):
        state(some(named, 2), "~", ["1"])
    if labels.issuperset(ON_CONSTRAINTS):
        lines.append(draw(st.sampled_from(COMMANDS)))
    return "\n".join(draw(st.permutations(lines)))


@st.composite
def calls(draw):
    """Draw a text, the name of a class, and its arguments."""
    name, arguments = draw(st.sampled_from(CALLS))
    return draw(texts(means=name != "Model")), name, arguments


def script(text, name="Model", arguments=()):
    given = "".join(f", {key}={value}" for key, value in dict(arguments).items())
    return f'import semopy\ntext = """\n{text}\n"""\nmodel = semopy.{name}(text{given})\n'


def loaded(text, name="Model", arguments=()):
    """Build semopy's model and give it data, or return None if semopy stops with an error."""
    import semopy

    try:
        model = getattr(semopy, name)(text, **dict(arguments))
        # Its search for starting values never ends if a latent has no fixed loading.
        model.start_rules = [lambda *_: 0.0 for _ in model.start_rules]
        columns = sorted(model.vars["all"] - model.vars["latent"] - {"1"})
        data = np.random.default_rng(0).normal(size=(30, len(columns)))
        model.load(pd.DataFrame(data, columns=columns))
    except (ValueError, KeyError):
        return None
    return model


class Point(NamedTuple):
    """semopy's model at random values, and the same as X = α + B X + ε with Cov(ε) = Ψ.

    `covariances` and `means` are what semopy implies. `dimension` counts its free parameters and
    the moments that it copies from the sample, less its equalities.
    """

    paths: pd.DataFrame
    psi: pd.DataFrame
    alpha: pd.Series
    labels: dict
    covariances: pd.DataFrame
    means: pd.Series
    dimension: int


def random_point(model):
    """Draw the parameters, on the constraints, and have semopy compute the moments."""
    source = np.random.default_rng(1)
    values, dimension = _draw_parameters(model, source)
    names = sorted(model.vars["all"] | model.vars["latent"] | {"1"})

    def wide(matrix):
        if not hasattr(model, f"mx_{matrix}"):
            return pd.DataFrame(0.0, names, names)
        table = pd.DataFrame(getattr(model, f"mx_{matrix}"), *getattr(model, f"names_{matrix}"))
        return table.reindex(index=names, columns=names, fill_value=0.0)

    loadings = wide("lambda")
    loadings.loc[model.vars["inner"]] = 0.0
    paths = wide("beta") + loadings + wide("gamma1") + wide("gamma2")
    alpha, paths["1"] = paths["1"].copy(), 0.0
    spread = np.eye(len(names)) - paths
    psi = wide("psi") + spread @ wide("theta") @ spread.T

    sigma, (totals, _) = model.calc_sigma()
    observed = model.vars["observed"]
    covariances, means = pd.DataFrame(sigma, observed, observed), None
    if hasattr(model, "mx_gamma1"):
        columns = model.vars["observed_exogenous"]
        given = [name for name in columns if name != "1"]
        root = source.normal(size=(len(given), len(given)))
        psi.loc[given, given] = root @ root.T
        alpha[given] = source.normal(size=len(given))
        dimension += len(given) * (len(given) + 3) // 2
        slopes = pd.DataFrame(totals @ model.mx_gamma1 + model.mx_gamma2, observed, columns)
        itself = pd.DataFrame(np.eye(len(columns)), columns, columns).loc[given]
        slopes = pd.concat([slopes, itself])
        centre = [1.0 if name == "1" else alpha[name] for name in columns]
        means = pd.Series(slopes.to_numpy(float) @ centre, slopes.index)
        covariances = covariances.reindex(index=slopes.index, columns=slopes.index, fill_value=0.0)
        weights = slopes.to_numpy(float)
        covariances += weights @ psi.loc[columns, columns].to_numpy(float) @ weights.T
    return Point(paths, psi, alpha, values, covariances, means, dimension)


def _draw_parameters(model, source):
    """Fill semopy's matrices. Return the values by name, and how many of them can vary."""
    parameters = model.parameters
    active = [name for name in parameters if parameters[name].active]
    values = {
        name: ON_CONSTRAINTS.get(name, source.uniform(0.1, 0.4))
        for name in (*active, *model.params_to_start)
    }
    equalities = [constraint for constraint in model.constraints if constraint["type"] == "eq"]
    on_equalities = _projected([values[name] for name in active], equalities)
    values.update(zip(active, on_equalities, strict=True))
    for name, value in values.items():
        for place in parameters[name].locations:
            place.matrix[place.indices] = value
            if place.symmetric:
                place.matrix[place.indices[::-1]] = value
    bounds = [parameters[name].bound for name in active]
    pinned = [low for low, high in bounds if low is not None and low == high]
    return values, len(values) - len(pinned) - len(equalities)


def _projected(point, equalities):
    """Move a point onto semopy's equalities, by Newton's method."""
    for _ in range(20 * len(equalities)):
        errors = [equality["fun"](point) for equality in equalities]
        slopes = np.array([equality["jac"](point) for equality in equalities], float)
        point = point - np.linalg.pinv(slopes) @ errors
    return point
