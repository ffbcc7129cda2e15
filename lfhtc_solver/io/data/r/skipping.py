"""Passing over R's objects, of any type, without building them.

An object starts with a number of flags, which give its type and say whether it has attributes and
a tag. Its own data follow, and then the objects within it. So a count of the objects that are
still to come is enough to find its end, however deeply they are nested.

The format is described in the section "Serialization Formats" of the manual R Internals.
"""

from __future__ import annotations

from .stream import COMPLEX, EXPRESSIONS, INTEGER, LIST, LOGICAL, RAW, REAL, STRING, Stream, Text

PAIR, ALTREP = 2, 238
HAS_ATTRIBUTES, HAS_TAG = 1 << 9, 1 << 10
ATOMIC = frozenset((LOGICAL, INTEGER, REAL, COMPLEX, STRING, RAW))

_SYMBOL, _CLOSURE, _ENVIRONMENT, _PROMISE, _CALL, _SPECIAL, _BUILTIN, _CHARACTERS = 1, *range(3, 10)
_DOTS, _BYTE_CODE, _POINTER, _WEAK_REFERENCE, _S4, _REFERENCE = 17, 21, 22, 23, 25, 255
_LINKED = frozenset((PAIR, _CLOSURE, _PROMISE, _CALL, _DOTS))
# NULL, the standard environments, and the marks of an unbound or a missing value.
_CONSTANTS = frozenset((241, 242, 250, 251, 252, 253, 254))
# Packages, namespaces and other environments of which only the name is stored.
_BY_NAME = frozenset((247, 248, 249))
# Byte code has its own types for calls and pairs that have attributes, or that occur repeatedly.
_WITH_ATTRIBUTES = (239, 240)
_REPEAT, _FIRST_OF_REPEATS = 243, 244


def type_in(flags: int) -> int:
    return flags & 0xFF


class Skipper:
    """A reader of nothing but symbols, to which later objects refer by their number."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        # None stands for an environment or a pointer, which are numbered along with the symbols.
        self._numbered: list[Text | None] = []

    def symbol(self) -> Text:
        """Read the name of a symbol."""
        flags = self.stream.integer()
        if type_in(flags) == _SYMBOL:
            name = self._new_symbol()
        elif type_in(flags) == _REFERENCE:
            name = self._referred_to(flags)
        else:
            name = None
        if name is None:
            raise ValueError("a name is no symbol")
        return name

    def _new_symbol(self) -> Text | None:
        self._numbered.append(self.stream.text())
        return self._numbered[-1]

    def _referred_to(self, flags: int) -> Text | None:
        number = (flags % 2**32) >> 8 or self.stream.integer()
        return self._numbered[number - 1]

    def skip(self, count: int = 1) -> None:
        """Pass over so many objects."""
        while count:
            count += self._enter(self.stream.integer()) - 1

    def skip_rest(self, flags: int) -> None:
        """Pass over the object whose flags have been read."""
        self.skip(self._enter(flags))

    def _enter(self, flags: int) -> int:
        """Pass over an object's own data, and count the objects within it."""
        kind = type_in(flags)
        attributes = 1 if flags & HAS_ATTRIBUTES else 0
        if kind in _LINKED:
            return attributes + (3 if flags & HAS_TAG else 2)
        if kind == _REFERENCE:
            self._referred_to(flags)
            return 0
        if kind in _CONSTANTS:
            return 0
        if kind in ATOMIC:
            self.stream.skip(kind, self.stream.length())
            return attributes
        if kind in (LIST, EXPRESSIONS):
            return self.stream.length() + attributes
        if kind == ALTREP:
            # Its class, its state and its attributes.
            return 3
        if kind == _ENVIRONMENT:
            self._numbered.append(None)
            # Whether it is locked. Its parent, two tables of variables and its attributes follow.
            self.stream.integer()
            return 4
        return self._enter_rare(kind) + attributes

    def _enter_rare(self, kind: int) -> int:
        """Do as `_enter` for the other types, but leave the attributes out of the count."""
        if kind == _SYMBOL:
            self._new_symbol()
        elif kind in (_SPECIAL, _BUILTIN, _CHARACTERS):
            self.stream.string()
        elif kind == _BYTE_CODE:
            self._skip_byte_code()
        elif kind in _BY_NAME:
            self.stream.integer()
            self.stream.skip(STRING, self.stream.integer())
            self._numbered.append(None)
        elif kind in (_POINTER, _WEAK_REFERENCE):
            self._numbered.append(None)
        elif kind != _S4:
            raise ValueError(f"it has an object of the unknown type {kind}")
        return 2 if kind == _POINTER else 0

    def _skip_byte_code(self) -> None:
        # The number of the calls that occur repeatedly.
        self.stream.integer()
        constants = self._enter_constant(_BYTE_CODE)
        while constants:
            constants += self._enter_constant(self.stream.integer()) - 1

    def _enter_constant(self, kind: int) -> int:
        """Pass over the start of a constant of byte code, and count the constants within it."""
        if kind == _REPEAT:
            self.stream.integer()
            return 0
        if kind == _FIRST_OF_REPEATS:
            _, kind = self.stream.integer(), self.stream.integer()
        if kind in _WITH_ATTRIBUTES:
            self.skip()
        # The instructions of code, the tag of a pair, or else the constant itself.
        self.skip()
        if kind == _BYTE_CODE:
            return self.stream.length()
        return 2 if kind in (PAIR, _CALL, *_WITH_ATTRIBUTES) else 0
