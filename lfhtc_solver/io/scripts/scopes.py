"""What a script's names stand for, where branches, loops and functions leave it in doubt."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterator
from contextlib import contextmanager

from .tree import ASSIGN, ASSIGN_OUTSIDE, Call, Code, Identifier
from .values import Joiner, Value

_CONSTANTS = {"TRUE": (True,), "T": (True,), "FALSE": (False,), "F": (False,), "NULL": ()}
_MOST_CHOICES = 16

Bindings = dict[str, Value]


class Scopes:
    """The value of each name at the point that the walk has reached.

    A name such as `a$b` is a member of `a`. As in R, setting it gives `a` a new value. `rivals` are
    the values of which a branch chooses one.
    """

    def __init__(self, joiner: Joiner) -> None:
        self.rivals: set[Value] = set()
        self._joiner = joiner
        self._top = {name: Value(items) for name, items in _CONSTANTS.items()}
        self._names = ChainMap(self._top)

    def get(self, name: str) -> Value | None:
        """Return the value of a name, or None if the script has not set it or its owner."""
        root, *keys = name.split("$")
        value = self._names.get(root)
        if value is None:
            return None
        for key in keys:
            value = self.either([owner.members.get(key) or Value() for owner in value.alternatives])
        return value

    def set(self, name: str, value: Value) -> None:
        owner, _, key = name.rpartition("$")
        if not owner:
            self._names[name] = value
        else:
            self.set(owner, self._joiner.with_member(self.get(owner) or Value(), key, value))

    def set_outside(self, name: str, value: Value) -> None:
        """Set a name from within a function, as `<<-` does.

        Whether the function is called is not known, so outside it the old value stays possible.
        """
        self.set(name, value)
        root = name.partition("$")[0]
        if root in self._top:
            self._top[root] = self.either([self._top[root], self._names[root]])
        else:
            self._top[root] = self._names[root]

    def forget(self, name: str, line: int) -> None:
        """Make the value of a name unknown, since code changes it. Its sketch is kept."""
        if old := self.get(name):
            self.set(name, Value(line=line, sketch=old.sketch, parts=[old]))

    @contextmanager
    def inner(self) -> Iterator[Bindings]:
        """Open a scope. What is assigned in it goes to the dictionary, and does not last."""
        bindings: Bindings = {}
        self._names = self._names.new_child(bindings)
        try:
            yield bindings
        finally:
            self._names = self._names.parents

    def merge(self, arms: list[Bindings]) -> None:
        """Go on after a branch, of whose arms one has run."""
        for name in dict.fromkeys(name for arm in arms for name in arm):
            values = (arm.get(name) or self._names.get(name) for arm in arms)
            self._names[name] = self.either([value for value in values if value])

    def either(self, values: list[Value]) -> Value:
        """Return a value that is one of these, without knowing which."""
        choices = list(dict.fromkeys(one for value in values for one in value.alternatives))
        first, last = choices[0], choices[-1]
        same_literal = first.items is not None and all(one.items == first.items for one in choices)
        if len(choices) == 1 or same_literal:
            return last
        self.rivals.update(choices)
        sketch = next((choice.sketch for choice in choices if choice.is_model), "")
        kept = choices if len(choices) <= _MOST_CHOICES else []
        return Value(line=last.line, sketch=sketch, parts=choices, choices=kept)


def targets_in(code: Code) -> Iterator[Code]:
    """Yield the left side of every assignment."""
    if isinstance(code, Call):
        if code.function in (ASSIGN, ASSIGN_OUTSIDE):
            yield code.arguments[0].value
        for argument in code.arguments:
            yield from targets_in(argument.value)


def name_in(target: Code) -> str:
    """Return the `a` of `a`, `a[1]` or `names(a)[1]`."""
    while isinstance(target, Call) and target.arguments:
        target = target.arguments[0].value
    return target.name if isinstance(target, Identifier) else ""
