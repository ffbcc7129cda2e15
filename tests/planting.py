"""Planting a bug in a function, to show that a test would catch it."""

import inspect
import textwrap


def planted(owner, name, old, new):
    function = getattr(owner, name)
    source = textwrap.dedent(inspect.getsource(function))
    assert source.count(old) == 1
    scope = dict(function.__globals__)
    exec("from __future__ import annotations\n" + source.replace(old, new), scope)
    return scope[name]
