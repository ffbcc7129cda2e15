"""Composed and decomposed accents spell one name."""

import json
from itertools import product
from unicodedata import normalize

import numpy as np
import pandas as pd
import pytest

import lfhtc_solver as lf


def nfc(text):
    return normalize("NFC", text)


def nfd(text):
    return normalize("NFD", text)


both_ways = pytest.mark.parametrize(("own", "other"), [(nfc, nfd), (nfd, nfc)])

# In each text, {} is the second place of the name café.
TEXTS = {
    "lavaan": "été ~ é*café\nがく ~ {} + 한글\ndé := 2*é\n",
    "semopy": "été, がく ~ café\n한글 ~ {}\n",
    "script": "modèle <- 'été ~ café\nz ~ {}'\nfit <- sem(modèle, données, ordered = 'été')\n",
    "dagify": "dagify(été ~ café, z ~ {}, exposure = 'café', outcome = 'été')",
    "dagitty": "dag {{ café [exposure] été [outcome] {} -> été がく -> été }}",
    "dot": 'digraph {{ café -> été; "{}" -> 한글 }}',
    "edges": "from,to\ncafé,été\n{},z\n",
    "json": '{{"observed": ["café", "été"], "edges": [["{}", "été"]]}}',
}


def stored(model):
    return json.dumps([model.to_dict(), model.notes], ensure_ascii=False)


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_one_name_within_a_text(text):
    composed = lf.parse_model(text.format("café"))
    decomposed = lf.parse_model(nfd(text.format("café")))
    assert stored(decomposed) == nfd(stored(composed)) != stored(composed)
    mixed = lf.parse_model(text.format(nfd("café")))
    assert mixed == composed
    assert mixed.notes[-1].endswith("encodes its accents in two ways: café")


@both_ways
def test_the_options_of_reading(own, other):
    model = lf.parse_model(own("é ~ x\ny ~ é"), latent=[other("é")])
    assert model.latent == (own("é"),)
    assert lf.parse_graph(own("é -> x; é -> y"), latent=[other("é")]).latent == (own("é"),)
    model = lf.parse_model(own("f =~ é + b + c"), ordered=other("é=4"))
    assert [row.lhs for row in model.rows if row.op == "|"] == [own("é")] * 3
    script = own("modèle <- 'y ~ x'\nautre <- 'y ~ z'")
    assert lf.parse_model(script, model_name=other("modèle")).observed == ("y", "x")
    for text in "dag { é -> x }", "x ~ é":
        saved = lf.format_model(lf.parse_model(own(text)))
        assert lf.parse_model(saved, latent=[other("é")]).latent == (own("é"),)


def test_an_option_cannot_count_one_name_twice():
    with pytest.raises(lf.OptionError, match="both 3 and 4 categories"):
        lf.parse_model("f =~ é + b + c", ordered=f"é=3,{nfd('é')}=4")


@both_ways
def test_look_ups(own, other):
    model = lf.parse_model(own("été ~ café"))
    cause, outcome = other("café"), other("été")
    result = lf.identify(model, quantities=[f"{cause} -> {outcome}"])
    assert [quantity.name for quantity in result.quantities] == [own("café -> été")]
    assert result.edge(cause, outcome).tail == own("café")
    assert result.parameter(outcome, "~", cause).lhs == own("été")
    assert lf.decide(model.graph, outcome).node == own("été")
    estimation = lf.estimate(model, lf.simulate(model, 50).data)
    assert estimation.effect(cause, outcome).head == own("été")


@both_ways
def test_labels_definitions_and_targets(own, other):
    model = lf.parse_model(own("été ~ é*café\ndé := 2*é"))
    asked = [other("dé"), other("café -> été")]
    data = lf.simulate(model, 50, effects={(other("café"), other("été")): 0.5}).data
    for result in lf.identify(model, quantities=asked), lf.estimate(model, data, quantities=asked):
        assert [result.quantity(name).name for name in asked] == list(map(own, asked))
    formulas = lf.formulas(lf.identify(model))
    symbols = {formulas.parameter_symbol(spell("été"), "~", spell("café")) for spell in (nfc, nfd)}
    assert len(symbols) == 1
    flawed = lf.parse_model(own("fé =~ a + é*café\ndé := 2*é"))
    for target in "é", "dé", "fé =~ café", "total: fé -> café":
        given, same = (
            lf.advise(flawed, spell(target), keep=[spell("fé ~~ fé")]) for spell in (other, own)
        )
        assert given.to_dict() == same.to_dict()


@both_ways
def test_between_a_model_and_its_data(tmp_path, own, other):
    values = np.random.default_rng(0).normal(size=(40, 2))
    frame = pd.DataFrame(values, columns=[other("café"), other("été")])
    slope = pytest.approx(np.polyfit(*values.T, 1)[0])
    model = lf.parse_model(own("été ~ café"))
    frame.to_csv(tmp_path / "rows.csv", index=False)
    frame.cov().to_csv(tmp_path / "matrix.csv")
    sources = [{"data": frame}, {"data": tmp_path / "rows.csv"}]
    sources += [{"covariance": m, "n": 40} for m in (frame.cov(), tmp_path / "matrix.csv")]
    sources += [{"covariance": frame.cov(), "n": 40, "means": frame.mean()}]
    for source in sources:
        assert lf.estimate(model, **source).effect("café", "été").estimate == slope

    cells = [spell(group) for spell, group in product((nfc, nfd), ("aîné", "bébé"))] * 10
    frame[other("catégorie")] = cells
    script = own(
        "m <- 'été ~ café'\nsem(m, d, group = 'catégorie', group.label = c('bébé', 'aîné'))"
    )
    result = lf.estimate(lf.parse_model(script), frame, group=other("catégorie"))
    assert (result.groups, result.warnings) == ((("bébé", 20), ("aîné", 20)), ())
    result = lf.estimate(model, frame, group=own("catégorie"), missing=own("catégorie=bébé"))
    assert result.groups == (("aîné", 20),)

    frame[own("café")] = 1
    with pytest.raises(lf.DataError, match="appears 2 times"):
        lf.estimate(model, frame)


def test_edits_are_spelled_as_the_file_is():
    text = nfd("fé =~ café + bé\n")
    suggestions = lf.advise(lf.parse_model(text), allow=["measure", "fix"]).suggestions
    assert suggestions
    for suggestion in suggestions:
        assert suggestion.format == "lavaan"
        lines = "".join(f"{edit.line}\n" for edit in suggestion.paste)
        assert lines == nfd(lines) != nfc(lines)
        assert lf.identify(lf.parse_model(text + lines)).model_verdict == "identified"


def test_written_lavaan_has_the_accents_that_lavaan_takes():
    model = lf.parse_model(nfd("été ~ café"))
    assert lf.format_model(model, "lavaan").startswith("été ~ café\n")
    assert lf.parse_model(lf.format_model(model, "dagitty")).observed == model.observed


@pytest.mark.parametrize("escaped", [True, False])
def test_stored_names_are_exact(tmp_path, escaped):
    twins = nfc("é"), nfd("é")
    graph = lf.LatentFactorGraph(twins, edges=[twins])
    result = lf.identify(graph)
    for found in graph, result.model:
        text = json.dumps(found.to_dict(), ensure_ascii=escaped)
        assert lf.parse_graph(text) == graph
    (path := tmp_path / "result.json").write_text(
        json.dumps(result.to_dict(), ensure_ascii=escaped), "utf-8"
    )
    assert lf.read_result(path).edge(*twins) == result.edge(*twins)
