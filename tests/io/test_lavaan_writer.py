"""The text that the lavaan writer gives. `test_lavaan_oracle.py` shows it to lavaan itself."""

import pytest

import lfhtc_solver as lf
from lfhtc_solver.model.diagram import Diagram

from ..benchmarks.reading import words


def test_a_diagram_is_laid_out_in_sections():
    text = "dag { h [latent] k [latent] x->y x->k k->e k->f h->b h->d y<->a a<->b b<->c c<->d }"
    assert lf.format_model(lf.parse_model(text), "lavaan").split("\n\n") == [
        "# latent factors, each with variance 1\nh =~ NA*b + d\nh ~~ 1*h\nk =~ NA*e + f\nk ~~ 1*k",
        "# direct effects\ny ~ x\nk ~ x",
        "# error covariances\ny ~~ a\na ~~ b\nb ~~ c\nc ~~ d",
        "# variances (sem() adds the others)\na ~~ a\nc ~~ c",
        "# zeros that keep sem() from adding its defaults\nk ~~ 0*y",
        "# zeros that let lavaan place a chain of covariances\ny ~~ 0*b + 0*d + 0*c\n",
    ]


def test_a_diagram_whose_latents_have_parents_is_written_in_linear_size():
    def size(count):
        factors, outcomes = words("h", count).split(), words("k", count).split()
        edges = [*((h, "x") for h in factors), *(("x", k) for k in outcomes)]
        model = lf.LinearModel.of_diagram(Diagram(["x"], factors + outcomes, edges))
        text = lf.format_model(model, "lavaan")
        assert lf.parse_model(lf.format_model(lf.parse_model(text), "dagitty")) == model
        return len(text)

    assert size(400) < 5 * size(100)


def test_equations_with_too_many_pairs_for_zeros_are_written():
    text = "".join(f"y{i} ~ x; y{i} ~~ y{i}\n" for i in range(2001))
    model = lf.parse_model(text, defaults="lavaan")
    assert lf.parse_model(lf.format_model(model, "lavaan")).free_rows == model.free_rows


@pytest.mark.parametrize(
    "statements",
    ['"a:b" -> y', 'a b "a:b"', 'a -> "a:b" -> b', '"a:a" -> a', 'a [latent] "a:b" -> b'],
)
@pytest.mark.parametrize("rest", ["", "h [latent] z -> h"])
def test_a_node_that_cannot_be_a_product_is_refused(statements, rest):
    with pytest.raises(lf.FormatError, match=r"lavaan cannot spell 'a:[ab]'"):
        lf.format_model(lf.parse_model(f"dag {{ {statements} {rest} }}"), "lavaan")


def test_only_a_restriction_puts_a_product_on_the_left():
    free = lf.parse_model("y ~ a + b + a:b; a:b ~~ a:b")
    assert "\na:b" not in lf.format_model(free, "lavaan")
    fixed = lf.parse_model("y ~ a + b + a:b; a:b ~~ 2*a:b")
    assert "\na:b ~~ 2*a:b\n" in lf.format_model(fixed, "lavaan")
