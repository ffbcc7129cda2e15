"""The encodings of R's strings.

A string is marked as UTF-8 or Latin-1, or else it is in the native encoding of the R that saved
it. Files since R 3.6 declare that encoding.
"""

from __future__ import annotations

from contextlib import suppress

from .outline import Vector
from .stream import STRING, Text

_LATIN_1, _UTF_8 = 1 << 14, 1 << 15
# R shows Latin-1 as Windows does, with signs in the place of most control characters.
_WINDOWS = "cp1252"


class Decoder:
    """A decoder of one file's strings. `guessed` has those whose code page nothing told."""

    def __init__(self, declared: str, given: str | None) -> None:
        # Bytes that are not the declared UTF-8 show it. A wrong code page does not, so there the
        # user's word comes first.
        first = declared if declared.upper() == "UTF-8" else given
        self._native = [codec for codec in (first, given, declared, "utf-8") if codec]
        self.guessed: set[str] = set()

    def string(self, text: Text) -> str | None:
        """Decode a string, or return None for NA."""
        flags, content = text
        if content is None:
            return None
        if content.isascii():
            return content.decode()
        if flags & _LATIN_1:
            return _as_latin_1(content)
        marked = ["utf-8"] if flags & _UTF_8 else []
        for codec in marked + self._native:
            with suppress(LookupError, UnicodeError):
                return content.decode(codec)
        guess = _as_latin_1(content)
        self.guessed.add(guess)
        return guess

    def names(self, vector: Vector) -> list[str]:
        """List the strings of a vector, with "" for NA. Any other object has none."""
        if vector.kind != STRING:
            return []
        return [self.string(text) or "" for text in vector.values()]


def _as_latin_1(content: bytes) -> str:
    try:
        return content.decode(_WINDOWS)
    except UnicodeError:
        return content.decode("latin-1")
