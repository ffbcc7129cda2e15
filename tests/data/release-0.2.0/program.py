"""A user's program, written against release 0.2.0. It never changes, and must always run.

It writes files of every stored format into the current folder. The files beside it are those that
the release wrote.
"""

import contextlib
import dataclasses
import io
import json
import pickle
from pathlib import Path

import lfhtc_solver as lf
from lfhtc_solver import testing
from lfhtc_solver.cli.main import main

WAGES = "ability =~ iq + score + school + wage\nwage ~ school\n"
SURVEY = "support =~ a + b + c\nstress =~ d + e\nd ~~ e\n"
MEDIATION = "m ~ a*x\ny ~ b*m + c*x\nindirect := a*b\n"
HIDDEN_MEDIATOR = "dag { h [latent] x [exposure] y [outcome] z -> x -> h -> y x <-> y }\n"
SCRIPT = """model <- 'f =~ a + l*b + c + d; l > 0'
fit <- cfa(model, data = d, group = "school", group.label = c("north", "south"),
           group.equal = "loadings", estimator = "MLR")
"""


def save(name, result):
    Path(f"{name}.json").write_text(json.dumps(result.to_dict()) + "\n")


def command(line, saving=None, status=0):
    with (
        contextlib.redirect_stdout(io.StringIO()) as output,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        assert main(line.split()) == status, line
    if saving:
        Path(saving).write_text(output.getvalue())


def models():
    Path("survey.lav").write_text(SURVEY)
    survey = lf.read_model("survey.lav", "lavaan", None, defaults="cfa", std_lv=False)
    assert survey == lf.parse_model(SURVEY) == lf.LinearModel.from_dict(survey.to_dict())
    assert survey == pickle.loads(pickle.dumps(survey)) == survey.with_rows(survey.rows)
    assert (survey.graph, survey.diagram, survey.source) == (None, None, "lavaan")
    assert (survey.latent, survey.groups, survey.levels) == (("support", "stress"), 1, 1)
    assert (survey.rows[0].name, survey.rows[0].value) == ("support =~ a", 1)
    lf.write_model(survey, "model-equations.json")
    lf.write_model(survey, "model-equations.lav")

    Path("script.R").write_text(SCRIPT)
    grouped = lf.read_model("script.R", model_name="fit")
    reading = grouped.reading
    assert (reading.call, reading.group_labels) == ("cfa() on line 2", ("north", "south"))
    assert (reading.argument("estimator"), reading.group_equal) == ("MLR", ("loadings",))
    assert dict(reading.arguments)["group"] == "school" and len(reading.inequalities) == 1
    lf.write_model(grouped, "model-script.json")

    diagram = lf.parse_model(HIDDEN_MEDIATOR)
    assert diagram.graph is None and diagram.questions == (("x", "y"),)
    assert ("x", "y") in diagram.diagram.effects
    assert lf.LinearModel.of_diagram(diagram.diagram, [("x", "y")]) == diagram
    for format, suffix in ("json", "json"), ("dagitty", "dag"), ("dot", "dot"), ("lavaan", "lav"):
        lf.write_model(diagram, f"model-diagram.{suffix}", format)

    rows = [lf.Row("y", "~", "x", label="b"), lf.Row("x", "~~", "x"), lf.Row("y", "~~", "y")]
    built = lf.LinearModel(rows, definitions=[("twice", "2*b")])
    assert built.graph.effects == (("x", "y"),) and len(built.free_rows) == 3
    assert lf.model_from_adjacency([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [2]).latent == ("2",)

    wages = lf.parse_graph(WAGES)
    assert lf.model_from_networkx(lf.to_networkx(wages)).graph == wages
    for suffix in "json", "dag", "dot", "lav":
        lf.write_graph(wages, f"graph.{suffix}")
    return wages, survey, diagram, grouped


def verdicts(wages, survey, diagram, grouped):
    plain = lf.identify(wages, quantities=["school -> wage"])
    assert type(plain) is lf.Identification and plain.model.graph == plain.basis == wages
    assert (plain.parameters, plain.model_verdict) == ((), None)
    assert plain.quantity("school -> wage").status == "identified"
    save("result", plain)
    save("verification", lf.verify(plain))
    save("decision", lf.decide(wages, "wage"))

    viewed = lf.identify(lf.parse_model(WAGES))
    assert isinstance(viewed, lf.ModelIdentification) and viewed.graph == wages
    assert viewed.edge("school", "wage").by == viewed.parameter("wage", "~", "school").by == "lfhtc"
    save("result-with-view", viewed)

    flawed = lf.identify(survey)
    assert (flawed.graph, flawed.lfhtc, flawed.basis) == (None, None, None)
    assert flawed.verdict == flawed.model_verdict == "not_identifiable"
    assert (flawed.free_parameters, flawed.rank, flawed.degrees_of_freedom) == (12, 11, 4)
    assert (flawed.problems[0].kind, flawed.problems[0].freedom) == ("trade_off", 1)
    assert flawed.linear_model == flawed.model and flawed.parameter_verdicts == flawed.parameters
    assert dataclasses.replace(flawed, stopped="time_limit").rank == 11
    assert "<svg" in lf.html_page(flawed) and lf.draw(flawed, "survey.svg")
    save("result-equations", flawed)
    assert lf.read_result("result-equations.json") == flawed

    through = lf.identify(diagram)
    assert isinstance(through, lf.ModelIdentification) and through.model_verdict is None
    assert through.edge("x", "y").by == "lsc" and isinstance(through.steps[0], lf.LscStep)
    assert "y" in through.lsc.solved and lf.verify(through).model == diagram
    save("result-diagram", through)

    signs = lf.identify(lf.parse_model("f =~ a + b + c", std_lv=True))
    assert signs.parameter("f", "=~", "a").up_to_sign == ("f",)
    save("result-signs", signs)
    counted = lf.identify(lf.example("figure-3b"))
    assert counted.verdict == "finite_to_one" and counted.counts
    save("result-counts", counted)
    save("result-groups", lf.identify(grouped))

    save("formulas", lf.formulas(wages))
    save("formulas-equations", lf.formulas(lf.parse_model(MEDIATION)))
    found = lf.witnesses(flawed)
    assert isinstance(found.found[0], lf.Witness)
    save("witnesses", found)


def advice(survey, diagram):
    repairs = lf.advise(survey, allow="remove,measure", most=2)
    best = repairs.suggestions[0]
    assert isinstance(best.changes[0], lf.Change) and isinstance(best.paste[0], lf.Edit)
    assert lf.identify(best.changed).model_verdict == best.status == "identified"
    save("advice", repairs)
    save("advice-identified", lf.advise(diagram, "x -> y"))


def estimates(wages):
    simulation = lf.simulate(wages, 50, 1, effects={("school", "wage"): 0.5})
    by_iv = lf.estimate(wages, simulation.data, level=0.9)
    assert type(simulation) is lf.Simulation and by_iv.estimator == "iv"
    assert isinstance(by_iv, lf.Estimation) and by_iv.graph == wages
    assert list(by_iv.to_frame().columns) == list(lf.Effect._fields)
    save("simulation", simulation)
    save("estimate", by_iv)

    mediation = lf.parse_model(MEDIATION)
    drawn = lf.simulate(mediation, 80, 2)
    assert isinstance(drawn, lf.ModelSimulation) and drawn.model == mediation
    by_ml = lf.estimate(mediation, drawn.data, "ml", quantities=["x -> y"])
    assert isinstance(by_ml, lf.ModelEstimation) and by_ml.estimator == "ml"
    product = by_ml.parameter("m", "~", "x").estimate * by_ml.effect("m", "y").estimate
    assert abs(by_ml.quantity("indirect").estimate - product) < 1e-9
    assert by_ml.fit.df == 0 and len(by_ml.to_frame(parameters=True)) == len(by_ml.parameters)
    save("simulation-equations", drawn)
    save("estimate-equations", lf.estimate(mediation, drawn.data))
    factor = lf.parse_model("f =~ a + b + c + d")
    save("estimate-ml", lf.estimate(factor, lf.simulate(factor, 200, 3).data))


def hardness(wages):
    reduction = lf.reduce(lf.read_dimacs(lf.example_file("appendix-b")))
    save("reduction", reduction.solve())
    save("encoding", lf.encode(wages, "wage"))
    assert all(map(callable, [testing.linear_models, testing.graphs, testing.queries]))


def commands():
    Path("wages.lav").write_text(WAGES)
    command("identify survey.lav --json --all --witness --formulas", "command-identify.json")
    command("verify command-identify.json")
    command("identify survey.lav --require-identified", status=1)
    command("advise survey.lav --allow remove --json", "command-advise.json")
    command("simulate wages.lav -n 50 --seed 2 -o wages.csv --json", "command-simulate.json")
    command("estimate wages.lav wages.csv --estimator ml --json", "command-estimate.json")
    command("convert wages.lav --to json --table", "command-convert.json")
    command("census example:one-factor --max-edges 2 --workers 1 --json", "census.json")


def long_runs(survey):
    """With a checkpoint that is already there, each of these resumes."""
    lines = [json.dumps(lf.example("figure-3a").to_dict()), json.dumps(survey.to_dict()), "{}"]
    Path("models.jsonl").write_text("\n".join(lines) + "\n")
    batch = lf.run_batch(
        "models.jsonl", "batch-lines.jsonl", workers=1, checkpoint="batch.checkpoint"
    )
    save("batch", batch)
    census = lf.run_census(lf.example("two-factor"), 2, workers=1, checkpoint="census.checkpoint")
    save("census-of-checkpoint", census)


if __name__ == "__main__":
    wages, survey, diagram, grouped = models()
    verdicts(wages, survey, diagram, grouped)
    advice(survey, diagram)
    estimates(wages)
    hardness(wages)
    commands()
    long_runs(survey)
