"""What a user asked of `identify`, and so which verdict a report leads with."""

from __future__ import annotations

from .results import Identification
from .verdicts import QuantityVerdict, overall_verdict


def is_asked(result: Identification, quantity: QuantityVerdict) -> bool:
    """Tell whether a quantity is a question. A file's `:=` is one only if the call names it."""
    return quantity.tail is not None or quantity.name in result.asked_definitions


def questions(result: Identification) -> list[QuantityVerdict]:
    """List the verdicts on what the call, or the file's exposures and outcomes, asked about."""
    return [quantity for quantity in result.quantities if is_asked(result, quantity)]


def whole_verdict(result: Identification) -> str:
    """Return the verdict on every parameter of equations, or on every effect of a diagram."""
    return result.model_verdict or result.verdict


def headline_verdict(result: Identification) -> str:
    """Return the verdict on what was asked, or on the whole model if nothing was."""
    if asked := questions(result):
        return overall_verdict(quantity.status for quantity in asked)
    return whole_verdict(result)
