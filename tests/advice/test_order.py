"""The order of suggestions does not depend on how many are wanted."""

from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import lfhtc_solver as lf
from tests.advice import textbook
from tests.advice.ordinal_texts import ordinal_case
from tests.sem_families import random_sem

SEEDS = st.integers(0, 10_000)
TEXTBOOK = [
    (textbook.starts(3), {}),
    (textbook.two_items(), {}),
    (textbook.growth(3, 2), {"defaults": "growth"}),
    (textbook.twins_by_paths(), textbook.TWINS),
    ("dag { u [latent] u -> {x y} x -> y y -> w x <-> w }", {}),
]
CASES = st.one_of(
    SEEDS.map(lambda seed: (random_sem(seed, factors=2, extra=3), {})),
    SEEDS.map(ordinal_case),
    st.sampled_from(TEXTBOOK),
)
# Some suggestions fail in its other reading, and so come last.
OPEN = {"ordered": True, "groups": 2, "group_equal": "thresholds", "lavaan_version": "0.7-2"}


@settings(max_examples=25, deadline=None)
@given(CASES, st.sampled_from([None, "remove", "equate,fix"]), st.integers(1, 5), st.integers(1, 5))
@example((lf.format_model(lf.example("figure-3b")), {}), None, 1, 2)
@example(("f =~ a + b; b ~*~ c(1, NA)*b", OPEN), None, 2, 5)
@example(TEXTBOOK[0], None, 4, 5)
def test_a_longer_list_starts_with_the_shorter(case, allow, most, more):
    text, options = case
    try:
        model = lf.parse_model(text, **options)
    except lf.LfhtcError:
        assume(False)
    short, long = (lf.advise(model, allow=allow, most=k).suggestions for k in (most, most + more))
    assert short == long[:most]
