"""More examples for the properties that need them, under any Hypothesis profile."""

from hypothesis import settings


def more(factor):
    return settings(max_examples=factor * settings().max_examples)
