"""Real lavaan is the oracle for what we read and for what we write.

LAVAAN_MODELS in the environment sets the number of random models.
"""

import os
import shutil
import subprocess
from collections import Counter
from itertools import combinations
from random import Random

import pytest

import lfhtc_solver as lf

COUNT = int(os.environ.get("LAVAAN_MODELS", "150"))
SCRIPT = r"""
if (!suppressMessages(require(lavaan))) quit(status = 3)
for (path in readLines("stdin")) {
  model <- paste(readLines(path, encoding = "UTF-8"), collapse = "\n")
  options <- list(model, do.fit = FALSE, orthogonal = grepl("orthogonal$", path))
  table <- tryCatch(suppressWarnings(parTable(do.call("sem", options))), error = function(e) NULL)
  if (!is.null(table)) write.table(
    table[c("lhs", "op", "rhs", "free", "exo", "ustart", "label")], paste0(path, ".tsv"),
    sep = "\t", quote = FALSE, row.names = FALSE, col.names = FALSE)
}
"""
NAMES = ["x1", "x2", "y.1", "y_2", "größe", "m", "z", "T", "e1"]
HARMLESS = ["0*", "0 * ", "0.0*", "NA*", "start(0)*", "start(.5)*", "0?", "(-1)?", "c(0)*"]


def random_term(source, name, labels):
    draw = source.random()
    if draw < 0.65:
        return name
    if draw < 0.86:
        return source.choice(HARMLESS) + name
    if draw < 0.88:
        return source.choice(["1*", "-0.5*", "same*", "same*"]) + name
    labels.append(f"b{len(labels)}")
    forms = ["{0}*{1}", '"{0}"*{1}', 'label("{0}")*{1}', "NA*{1} + {0}*{1}"]
    return source.choice(forms).format(labels[-1], name)


def random_model(source):
    names = source.sample(NAMES, source.randint(4, len(NAMES)))
    factors = ["f", "g", "h"][: source.choice([0, 0, 1, 1, 2, 3])]
    statements, labels = [], []

    def state(left, operator, rights):
        plus = source.choice([" + ", "+", " +\n  ", "\n  + ", " + # and\n"])
        # lavaan takes the colon of a product on a line of its own for an operator.
        plus = " + " if ":" in "".join(rights) else plus
        terms = plus.join(random_term(source, name, labels) for name in rights)
        statements.append(f"{left} {operator} {terms}")

    for factor in factors:
        if source.random() < 0.15:
            statements.append(f"{factor} =~ 0")
        else:
            size = source.choice([1, 2, 2, 3, 3])
            state(factor, source.choice(["=~", "= ~"]), source.sample(names, size))
    outcomes = source.sample(names, source.randint(1, 4))
    while outcomes:
        lefts = [outcomes.pop() for _ in range(min(len(outcomes), source.choice([1, 1, 1, 2])))]
        pool = [name for name in [*names, *factors, ":".join(names[:2])] if name not in lefts]
        rights = source.sample(pool, source.randint(1, 3))
        state(" + ".join(lefts), source.choice("~~~˜"), rights)
    for a, b in source.sample(list(combinations(names, 2)), source.randint(0, 2)):
        state(a, source.choice(["~~", "~ ~"]), [b])
    statements += [f"{f} ~~ 0*{g}" for f, g in combinations(factors, 2) if source.random() < 0.7]
    name, factor = source.choice(names), source.choice(factors or ["extra"])
    extras = [f"{name} ~ 1", f"{name} ~~ {name}", f"{name} ~ 0", "! remark"] * 3
    extras += [f"{factor} ~ {name}", f"{factor} ~ 0*{name}", f"{factor} ~~ {name}"]
    extras += [f"{factor} ~~ 1*{factor}", *(["total := 2*b0", "b0 > 0"] if labels else [])]
    statements += source.sample(extras, source.randint(0, 1))
    source.shuffle(statements)
    return "".join(s + ("\n" if "!" in s else source.choice(["\n", "; "])) for s in statements)


def random_graph(source):
    observed = source.sample(NAMES, source.randint(2, len(NAMES)))
    pairs = list(combinations(observed, 2))
    latent = ["f", "g", "h"][: source.randint(0, 3)]
    edges = [
        pair[:: source.choice([1, 1, -1])] for pair in source.choices(pairs, k=source.randint(0, 6))
    ]
    edges += [(h, v) for h in latent for v in source.choices(observed, k=source.randint(0, 4))]
    return lf.LatentFactorGraph(
        observed, latent, edges, source.choices(pairs, k=source.randint(0, 5))
    )


def wide_graph():
    """Enough factors and terminal outcomes for the writer to use its linear forms."""
    outcomes, indicators = ([f"{letter}{i}" for i in range(32)] for letter in "yi")
    edges = [("x", y) for y in outcomes]
    edges += [(f"h{i}", v) for i in range(32) for v in indicators[i : i + 2]]
    latent = [f"h{i}" for i in range(32)]
    return lf.LatentFactorGraph(["x", *outcomes, *indicators], latent, edges, [("y0", "y5")])


MODELS = [(random_model(Random(seed)), seed % 4 == 0) for seed in range(COUNT)]
GRAPHS = [
    *(random_graph(Random(seed)) for seed in range(COUNT // 3)),
    wide_graph(),
    lf.parse_graph("x -> y <-> a <-> b <-> c <-> d; h [latent] h -> {b d}"),
    lf.parse_graph("y ~ a + b + a:b"),
    lf.parse_graph("y ~ a + b + c + a:b + a:c; a ~~ 0*a:b"),
]


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """lavaan's parameter table of each model and then each written graph, or None for an error."""
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    folder = tmp_path_factory.mktemp("lavaan")
    jobs = [*MODELS, *((lf.format_graph(g, "lavaan"), False) for g in GRAPHS)]
    paths = [folder / f"{i}{'orthogonal' * flag}" for i, (_, flag) in enumerate(jobs)]
    for path, (text, _) in zip(paths, jobs, strict=True):
        path.write_text(text + "\n", "utf-8")
    (folder / "oracle.R").write_text(SCRIPT)
    done = subprocess.run(
        ["Rscript", folder / "oracle.R"],
        input="".join(f"{path}\n" for path in paths),
        env={**os.environ, "LC_ALL": "C.UTF-8"},
        capture_output=True,
        text=True,
    )
    if done.returncode == 3:
        pytest.skip("lavaan is not installed")
    assert done.returncode == 0, done.stderr
    results = [path.with_suffix(".tsv") for path in paths]
    return [
        [line.split("\t") for line in path.read_text("utf-8").splitlines()]
        if path.exists()
        else None
        for path in results
    ]


def graph_of(table):
    """The graph of a parameter table, or None if it is outside the model class."""
    latent = {left for left, operator, *_ in table if operator == "=~"}
    names, edges, arcs, fixed, fixed_residuals = set(), set(), set(), Counter(), set()
    for left, operator, right, free, exogenous, value, _ in table:
        if operator in ("==", "<", ">"):
            return None
        if operator in ("=~", "~", "~~"):
            names |= {left, right}
            # Covariances of covariates are "fixed" at their sample values.
            is_fixed = free == "0" and not (exogenous == "1" and operator == "~~")
            tail, head = (right, left) if operator == "~" else (left, right)
            if operator == "~~" and left == right:
                fixed[left] += is_fixed and left in latent
                fixed_residuals |= {left} if is_fixed and left not in latent else set()
            elif not is_fixed or float(value):
                (arcs if operator == "~~" else edges).add((tail, head))
                fixed[tail] += is_fixed * (1 if tail in latent and operator != "~~" else 2)
    children = Counter(tail for tail, _ in edges)
    private = {head for tail, head in edges if tail in latent and children[tail] == 1}
    labels = Counter(row[-1] for row in table if row[-1])
    if max([0, *fixed.values(), *labels.values()]) > 1 or fixed_residuals - private:
        return None
    try:
        return lf.LatentFactorGraph(names - latent, latent, edges, arcs)
    except lf.GraphError:
        return None


def test_random_models_are_read_as_lavaan_reads_them(tables):
    outcomes = Counter()
    for (text, orthogonal), table in zip(MODELS, tables, strict=False):
        if table is None:
            continue
        try:
            ours = lf.parse_graph(text, orthogonal=orthogonal)
        except lf.GraphError:
            ours = None
        assert ours == graph_of(table), text
        outcomes["refused" if ours is None else "read"] += 1
    assert outcomes["read"] > COUNT / 3
    assert outcomes["refused"] > COUNT / 10


def test_lavaan_reads_our_output_as_the_same_model(tables):
    for graph, table in zip(GRAPHS, tables[len(MODELS) :], strict=True):
        text = lf.format_graph(graph, "lavaan")
        assert table is not None, text
        assert graph_of(table) == graph, text
        # Only the variances of factors are fixed at anything but zero, and no variance is zero.
        for left, operator, right, free, _, value, _ in table:
            variance = operator == "~~" and left == right
            if free == "0":
                assert (variance, value) == ((True, "1") if variance else (False, "0")), text
