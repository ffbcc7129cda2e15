"""What is said to assume nothing leaves the moments that the model can have as they are."""

from random import Random

import pytest

import lfhtc_solver as lf
from tests.advice.ordinal_texts import probe_of


def unscaled_model(seed):
    """Return a model with free scales or origins, among labels, values and equalities."""
    source = Random(seed)
    groups = source.choice([1, 2])

    def modifier():
        by_group = ["c(1, NA)*", "c(0, NA)*", "c(a, b)*"] if groups == 2 else []
        return source.choice(["", "", "", "NA*", "a*", "b*", "2*", *by_group])

    extras = [
        f"g =~ NA*p + {modifier()}q + r",
        f"f ~ {modifier()}x",
        f"f ~~ {modifier()}f",
        f"f ~ {modifier()}1",
        f"u ~ {modifier()}1",
        "a == b^2",
    ]
    lines = [f"f =~ NA*u + {modifier()}v + {modifier()}w", *source.sample(extras, 2)]
    equal = source.sample(["loadings", "intercepts"], source.randint(0, 2)) if groups == 2 else []
    return lf.parse_model("\n".join(lines), groups=groups, group_equal=equal)


def test_the_rank_does_not_drop():
    checked = 0
    for seed in range(60):
        try:
            model = unscaled_model(seed)
        except lf.LfhtcError:
            continue
        for suggestion in lf.advise(model, allow="scale").suggestions:
            assert probe_of(suggestion.changed).rank == probe_of(model).rank, seed
            checked += 1
    assert checked > 30


@pytest.mark.parametrize(
    ("text", "barred"),
    [
        # A marker would give u the sign of v.
        ("f =~ NA*u + a*v + w; a > 0", "f"),
        # The loadings of g rescale as a variance does, so a marker would make them positive.
        ("g =~ NA*p + a*q + r; f =~ NA*u + v + w; f ~~ a*f", "g"),
    ],
)
def test_no_marker_settles_a_sign_that_is_for_the_data_to_tell(text, barred):
    found = lf.advise(lf.parse_model(text)).suggestions
    changes = [change for suggestion in found for change in suggestion.changes]
    assert changes and not any((c.op, c.lhs) == ("=~", barred) for c in changes)
