"""The strategies are strong enough: each bug planted in the encoding is caught."""

import pytest
from hypothesis import Phase, find, settings

import lfhtc_solver as lf
from lfhtc_solver.methods.criteria import model
from lfhtc_solver.testing import queries

from ..brute_force import BruteForce
from ..planting import planted

# No shrinking: that a case exists is all that matters here.
SEARCH = settings(settings.get_profile("quick"), max_examples=20_000, phases=[Phase.generate])
ConstraintModel = model.ConstraintModel

BUGS = {
    "a node of Z serves two latents": (
        ConstraintModel,
        "_pair_latents",
        "(pairs, 1)",
        "(pairs, 2)",
    ),
    "a partner need not be in Z": (
        ConstraintModel,
        "_pair_latents",
        "[-pair, self.in_z[z]]",
        "[-pair, pair]",
    ),
    "H holds one latent at most": (
        ConstraintModel,
        "selection",
        "return out",
        "out.at_most.append(([*self.in_h.values()], 1)); return out",
    ),
    "the bound on H is ignored": (ConstraintModel, "selection", "self.query.limit <", "99 <"),
    "H needs four children": (
        ConstraintModel,
        "_pair_latents",
        "self.clock.check()",
        "out.clauses += [[-in_h]] * (self.graph.direct[h].bit_count() < 4)",
    ),
    "H lies among the parents of v": (
        ConstraintModel,
        "_pair_latents",
        "self.clock.check()",
        "out.clauses += [[-in_h]] * (1 - (self.graph.latents[self.query.node] >> h & 1))",
    ),
    "latents of Z are never open": (
        ConstraintModel,
        "_open_latents",
        "(self.query.node, *self.in_z)",
        "[self.query.node]",
    ),
    "Z bars only itself": (
        ConstraintModel,
        "_bar_sources",
        "self.graph.bars[vertex]",
        "1 << vertex if vertex in self.in_z else self.graph.bars[vertex]",
    ),
    "reach stops after one step": (ConstraintModel, "_bar_unsolved", "self.graph.parents[u]", "()"),
    "unsolved nodes are never in Y": (ConstraintModel, "_bar_unsolved", "-reached[y], ", ""),
    "half-treks may intersect": (
        ConstraintModel,
        "_limit_uses",
        "(uses, 1)",
        "(uses, 1 if vertex < 0 else 9)",
    ),
    "a source serves twice": (
        ConstraintModel,
        "_limit_uses",
        "(uses, 1)",
        "(uses, 9 if vertex < 0 else 1)",
    ),
    "half-treks pass through Z": (ConstraintModel, "_limit_uses", "vertex in self.in_z:", "False:"),
    "half-treks have no directed edges": (
        ConstraintModel,
        "routing",
        "closed = ",
        "closed = (1 << self.graph.size) - 1 | ",
    ),
}


def caught(case):
    try:
        answer = lf.decide(*case[:3], "sat", *case[3:], presolve=False)
    except lf.CertificateError:
        return True
    size = BruteForce(case.graph).smallest(*case[1:])
    return (answer.step is None) != (size is None)


@pytest.mark.parametrize("bug", BUGS)
def test_planted_bug_is_caught(bug, monkeypatch):
    owner, name, *_ = BUGS[bug]
    with monkeypatch.context() as patch:
        patch.setattr(owner, name, planted(*BUGS[bug]))
        witness = find(queries(max_observed=8), caught, settings=SEARCH)
    assert not caught(witness)


def smallest(case, **change):
    return BruteForce(case.graph).smallest(*case._replace(**change)[1:])


@pytest.mark.parametrize(
    "wanted",
    [
        lambda case: (smallest(case) or 0) >= 2,
        lambda case: smallest(case) is None,
        lambda case: smallest(case, min_children=3) and smallest(case, min_children=4) is None,
        lambda case: smallest(case) and len(case.graph.blocks) < len(case.graph.observed),
    ],
    ids=["two latents in H", "no", "three children matter", "a cycle"],
)
def test_the_strategies_reach(wanted):
    assert wanted(find(queries(max_observed=8), wanted, settings=SEARCH))
