"""The lines that a report of `identify` leads with: the answers, the verdicts and the counts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from ...proof.results import Identification, ModelIdentification
from ...proof.verdicts import IDENTIFIED, QuantityVerdict
from .layout import counted, listed
from .model_words import placed
from .reasons import STATUS_WORDS, Judged, lacks_bound, method_reason

_NO_BOUND = " The Groebner bases behind this have no error bound."


def leading_lines(result: Identification) -> list[str]:
    return [*answers(result), *headlines(result), *sizes(result)]


def answers(result: Identification) -> list[str]:
    """One line for each quantity."""
    return [
        f"{quantity_name(result, quantity)}: {STATUS_WORDS[quantity.status].upper()}"
        + (f" up to the sign of {listed(quantity.up_to_sign)}" if quantity.up_to_sign else "")
        + f" ({method_reason(result, quantity)}).{_caveat([quantity])}"
        for quantity in result.quantities
    ]


def quantity_name(result: Identification, quantity: QuantityVerdict) -> str:
    if quantity.tail is None:
        text = dict(result.model.definitions).get(quantity.name, "")
        return f"{quantity.name} := {text}"
    name = f"Total effect of {quantity.tail} on {quantity.head}"
    return placed(result.model, name, quantity.block)


def about_edges(result: Identification) -> bool:
    """Whether `verdict` is that on the effects between observed variables."""
    return result.model_verdict is None or bool(result.graph and result.graph.effects)


def effect_noun(result: Identification) -> str:
    """With a latent that has parents, an effect may also run through latents."""
    return "direct effect" if result.graph else "effect"


def headlines(result: Identification) -> Iterator[str]:
    """The verdict. Where that on all parameters differs, each of the two names its scope."""
    whole, edges = result.model_verdict, result.edges
    differ = whole not in (None, result.verdict)
    projected = " on the latent projection" * (result.method == "htc")
    if about_edges(result):
        scope = " on the direct effects alone" * differ + projected
        noun = effect_noun(result)
        detail = _tally(edges, noun, "covariances")
        if not edges:
            detail = f"There is no {noun} between observed variables to recover."
        yield f"Verdict{scope}: {STATUS_WORDS[result.verdict].upper()}. {detail}{_caveat(edges)}"
    if whole is not None:
        detail = _tally(result.parameters, "parameter", moments_noun(result))
        if signed := sum(bool(parameter.up_to_sign) for parameter in result.parameters):
            detail += f" The sign stays open for {signed:,} of the identified."
        if differ or not about_edges(result):
            scope = " on the whole model" * differ + projected
            detail = f"Verdict{scope}: {STATUS_WORDS[whole].upper()}. {detail}"
        yield detail + _caveat(result.parameters)
    if result.model.warnings:
        yield "This is the model as it was read, and the file may mean another: see the warning."


def moments_noun(result: Identification) -> str:
    means = result.model_verdict is not None and result.model.structure.has_means
    return "means and covariances" if means else "covariances"


def sizes(result: Identification) -> Iterator[str]:
    """The numbers that a fit in lavaan would report."""
    if not isinstance(result, ModelIdentification) or result.model_verdict is None:
        return
    free, moments = result.free_parameters, result.model.structure.moments
    equal = " after the equalities" * (free < len(result.parameters))
    line = f"{counted(free, 'free parameter')}{equal}, {counted(moments, 'observed moment')}"
    if (freedom := result.degrees_of_freedom) is not None:
        line += f", {counted(freedom, 'degree')} of freedom"
        if freedom != moments - free:
            line += f" ({_why_more_freedom(free, moments, freedom)})"
    yield f"{line}."


def _why_more_freedom(free: int, moments: int, freedom: int) -> str:
    """Explain why the degrees of freedom exceed the usual count, which lavaan reports."""
    rank = moments - freedom
    return (
        f"not {moments:,} - {free:,} = {moments - free:,}, because the data can determine only "
        f"{counted(rank, 'combination')} of the parameters"
    )


def _tally(verdicts: Sequence[Judged], noun: str, moments: str) -> str:
    counts, total = Counter(verdict.status for verdict in verdicts), counted(len(verdicts), noun)
    if counts[IDENTIFIED] == len(verdicts):
        return f"{len(verdicts):,} of {total} can be recovered from the {moments}."
    parts = (f"{counts[s]:,} {words}" for s, words in STATUS_WORDS.items() if counts[s])
    return f"Of {total}: {', '.join(parts)}."


def _caveat(verdicts: Sequence[Judged]) -> str:
    return _NO_BOUND * any(map(lacks_bound, verdicts))
