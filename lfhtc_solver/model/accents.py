"""Names whose accents are encoded in different ways, and which look the same.

An é is one character (*composed*), or an e and a combining mark (*decomposed*), as macOS and some
PDF files have it. Both spell one name.

>>> own_spelling("caf\\u00e9 -> y", ["cafe\\u0301"]) == "cafe\\u0301 -> y"
True
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache

# The combining marks, which \w leaves out: accents, and those of Cyrillic, Hebrew, Arabic, the
# scripts of India and Thailand, and Japanese.
MARKS = (
    r"\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u0483-\u0487\u05b0-\u05c7\u064b-\u065f"
    r"\u0900-\u0eff\u3099\u309a"
)


@cache
def _word() -> re.Pattern[str]:
    return re.compile(rf"\w[\w{MARKS}]*+")


def words_of(text: str) -> list[str]:
    """List the runs of letters, digits and marks in a text."""
    return _word().findall(text)


def composed(text: str) -> str:
    """Compose the accents of each word. The signs between words stay as they are."""
    if unicodedata.is_normalized("NFC", text):
        return text
    return _word().sub(lambda word: unicodedata.normalize("NFC", word[0]), text)


def respelled(text: str, spellings: Mapping[str, str]) -> str:
    """Replace the words of a text that have an entry in `spellings`."""
    return _word().sub(lambda word: spellings.get(word[0], word[0]), text)


def own_spelling(text: str, names: Iterable[str]) -> str:
    """Spell the words of a text as `names` do. A word that they have as it stands is kept."""
    if text.isascii():
        return text
    known = dict.fromkeys(words_of(" ".join(names)))
    by_composed = {composed(word): word for word in known}
    unknown = (word for word in words_of(text) if word not in known)
    return respelled(text, {word: by_composed.get(composed(word), word) for word in unknown})
