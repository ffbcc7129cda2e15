"""Which total effect a verdict is about, where the cause lies on a feedback loop.

With T = (I − B)⁻¹, setting x moves y by T_yx / T_xx, and a shock to x's error moves it by T_yx. A
question asks for the first, and its verdict is a `SettingVerdict`. Any other verdict on a total
effect speaks of T_yx. That is the same thing unless x lies on a loop, and there only the results
that earlier releases stored have such a verdict.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ..model.digraphs import closure
from ..support.documents import field
from ..support.errors import GraphError
from .verdicts import QuantityVerdict

if TYPE_CHECKING:
    from ..model.linear import LinearModel
    from ..model.quantities import Quantity


class SettingVerdict(QuantityVerdict):
    """The verdict on the effect of setting `tail`, which lies on a feedback loop."""

    __slots__ = ()

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"of_setting": True}

    def asked_of(self, model: LinearModel) -> Quantity:
        quantity = self._question_in(model)
        if not quantity.is_of_setting:
            raise GraphError(f'{self.name!r} has "of_setting", but no cause on a feedback loop')
        return quantity


def quantity_verdict_from_dict(document: object, where: str) -> QuantityVerdict:
    """Read the verdict on a quantity, with the meaning that it was stored with."""
    if field(document, "of_setting", bool, where, False):
        return SettingVerdict.from_dict(document, where)
    return QuantityVerdict.from_dict(document, where)


def is_of_shock(model: LinearModel, verdict: QuantityVerdict) -> bool:
    """Tell whether a verdict is about a shock to a cause, where that differs from setting it."""
    if verdict.tail is None or isinstance(verdict, SettingVerdict):
        return False
    return lies_on_loop(model, verdict.tail, verdict.block or 1)


def lies_on_loop(model: LinearModel, name: str, block: int = 1) -> bool:
    """Tell whether a variable lies on a feedback loop."""
    if (diagram := model.diagram) is not None:
        # A report on a large graph should not have to build its matrices.
        children = diagram.children
        return name in closure(children.get(name, ()), children)
    from ..model.subjects import lies_on_cycle

    return lies_on_cycle(model.structure, block, name)


def loop_notes(model: LinearModel, verdicts: Iterable[QuantityVerdict]) -> list[str]:
    """Say which total effect is meant, once for each cause that lies on a feedback loop."""
    notes = []
    for verdict in verdicts:
        if isinstance(verdict, SettingVerdict):
            notes.append(_setting_note(str(verdict.tail)))
        elif is_of_shock(model, verdict):
            notes.append(
                f"As {verdict.tail} lies on a feedback loop, the effect of a shock to its error, "
                "which this stored result speaks of, is not that of setting it: run identify again."
            )
    return list(dict.fromkeys(notes))


def setting_notes(asked: Iterable[Quantity]) -> list[str]:
    """Give the `loop_notes` of some questions that have no verdicts."""
    causes = (quantity.ends[1] for quantity in asked if quantity.ends and quantity.is_of_setting)
    return list(map(_setting_note, dict.fromkeys(causes)))


def _setting_note(cause: str) -> str:
    return f"As {cause} lies on a feedback loop, its total effect is that of setting it."
