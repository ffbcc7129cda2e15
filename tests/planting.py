"""Planting a bug in a function, to show that a test would catch it."""

import inspect
import textwrap


def planted(owner, name, old, new):
    """Return a copy of the function `name` of `owner`, with `new` for `old` in its source.

    The text `old` must occur exactly once, so that a rewrite cannot leave the bug unplanted.
    """
    function = getattr(owner, name)
    source = textwrap.dedent(inspect.getsource(function))
    assert source.count(old) == 1
    scope = dict(function.__globals__)
    exec("from __future__ import annotations\n" + source.replace(old, new), scope)
    return scope[name]
