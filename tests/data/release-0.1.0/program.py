"""A user's program, written against release 0.1.0. It never changes, and must always run.

It writes one file of every stored format into the current folder. The files beside it are those
that the release wrote.
"""

import contextlib
import io
import json
from pathlib import Path

import lfhtc_solver as lf
from lfhtc_solver.cli.main import main

WAGES = "ability =~ iq + score + school + wage\nwage ~ school\n"


def save(name, result):
    Path(f"{name}.json").write_text(json.dumps(result.to_dict()) + "\n")


def command(line, saving=None, status=0):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main(line.split()) == status, line
    if saving:
        Path(saving).write_text(output.getvalue())


def graphs():
    Path("wages.lav").write_text(WAGES)
    g = lf.read_graph("wages.lav")
    assert g == lf.parse_graph(WAGES, "lavaan", None, orthogonal=False)
    assert (g.effects, g.latent, g.parents["wage"]) == (
        (("school", "wage"),),
        ("ability",),
        ("school",),
    )
    assert lf.from_networkx(lf.to_networkx(g)) == g == lf.LatentFactorGraph.from_dict(g.to_dict())
    assert all(
        lf.parse_graph(lf.format_graph(g, f)) == g for f in ("json", "lavaan", "dagitty", "dot")
    )
    assert len(lf.latent_projection(g).bidirected) == 6
    assert lf.from_adjacency([[0, 1, 0], [0, 0, 0], [1, 1, 0]], [3]).effects == (("1", "2"),)
    lf.write_graph(g, "graph.json")
    try:
        lf.parse_graph("f =~ a + b + c; g =~ d + e + h")
    except lf.GraphError:
        return g
    raise AssertionError("correlated factors are no latent-factor graph")


def verdicts(g):
    result = lf.identify(
        g, "auto", "auto", None, 3, None, 0, smallest=False, presolve=True, workers=1
    )
    tail, head, status, by, step, bound, local, moves_with, solutions = result.edge(
        "school", "wage"
    )
    assert (tail, head, status, by, bound) == ("school", "wage", "identified", "lfhtc", 0)
    assert (local, moves_with, solutions, result.steps[step].H) == (True, (), 1, ("ability",))
    assert isinstance(result, lf.Identification) and "wage" in result.lfhtc.solved
    assert lf.identify(lf.example("figure-3b"), "algebraic").solutions == 2
    assert lf.identify(lf.example("figure-3c")).dimension == lf.dimension(lf.example("figure-3c"))
    assert lf.check_triple(g, "wage", ["school", "score"], ["iq"], ["ability"])
    assert lf.verify(result).valid and lf.verify(result).graph == g
    assert "<svg" in lf.html_page(result) and lf.draw(result, "wages.svg")
    save("result", result)
    save("verification", lf.verify(result))
    save("decision", lf.decide(g, "wage"))
    save("formulas", lf.formulas(g))
    assert lf.read_result("result.json").verdict == "identified"


def estimates(g):
    simulation = lf.simulate(g, 50, 1, effects={("school", "wage"): 0.5})
    estimation = lf.estimate(g, simulation.data, level=0.9)
    assert estimation.effect("school", "wage").ci_low < estimation.effect("school", "wage").ci_high
    save("simulation", simulation)
    save("estimate", estimation)


def hardness(g):
    reduction = lf.reduce(lf.read_dimacs(lf.example_file("appendix-b")))
    save("reduction", reduction.solve())
    save("encoding", lf.encode(g, "wage"))


def commands():
    command(
        "identify wages.lav --json --require-identified --time-limit 5", "command-identify.json"
    )
    command("verify command-identify.json")
    command("identify example:figure-3c --require-identified", status=1)
    command("simulate wages.lav -n 50 --seed 2 -o wages.csv --json", "command-simulate.json")
    command("estimate wages.lav wages.csv --json", "command-estimate.json")
    command("convert wages.lav --to json", "command-convert.json")
    command("census example:one-factor --max-edges 2 --workers 1 --json", "census.json")
    Path("models.jsonl").write_text(json.dumps(lf.example("figure-3a").to_dict()) + "\n{}\n")
    with contextlib.redirect_stderr(io.StringIO()):
        lf.run_batch("models.jsonl", "batch-lines.jsonl", workers=1)
    save("batch", lf.run_batch([lf.example("figure-3a")], workers=1))


if __name__ == "__main__":
    wages = graphs()
    verdicts(wages)
    estimates(wages)
    hardness(wages)
    commands()
