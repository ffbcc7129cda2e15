"""The value labels that say that a number is no answer."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ...estimation.columns import tidy

_PHRASES = (
    r"(do ?n.?t|do not|does ?n.?t|does not|did ?n.?t|did not) (know|apply|remember|answer)",
    r"(can.?t|can ?not) (say|choose|remember|tell)",
    r"(prefer|rather)\w* not( to)? (say|answer)|declined? to \w+",
    r"no (answer|response|reply|data)|non.?response",
    r"not (applicable|answered|asked|ascertained|available|stated|reported|in universe)",
    r"wei(ß|ss) nicht|keine angabe|verweigert|ne sai[st] pas|sans réponse|no sabe|no contesta",
)
# These also occur within real answers, as in "Refused treatment", so they must stand alone.
_WORDS = (
    r"refus(ed|al|e)( to (answer|say))?|declined|(system |user )?missing( data| values?)?",
    r"unknown|inap(plicable)?|skip(ped)?|dk|n/?a|dk/?na|iap|niu",
)
_ANY_PHRASE = rf"\b({'|'.join(_PHRASES)})\b"
# A word stands alone if only punctuation, or a number before it, parts it from these boundaries.
_BOUNDARY = "[/(,;:]"
_LONE_WORD = rf"(^|{_BOUNDARY})[\W\d]*({'|'.join(_WORDS)})\W*($|{_BOUNDARY})"
_NON_ANSWER = re.compile(f"{_ANY_PHRASE}|{_LONE_WORD}", re.IGNORECASE)


def numbered_labels(labels: Mapping[Any, object]) -> dict[float, str]:
    """Pick the labels of numbers. Those numbers are text if they were stored as JSON's keys.

    >>> numbered_labels({1: "Never", "6.0": "Don't know", "a": "Refused"})
    {1.0: 'Never', 6.0: "Don't know"}
    """
    numbered = {}
    for value, text in labels.items():
        with suppress(TypeError, ValueError):
            numbered[float(value)] = str(text)
    return numbered


def non_answers(labels: Mapping[float, str]) -> dict[float, str]:
    """Pick those of a column's value labels that read like a missing value.

    >>> non_answers({1: "Refused treatment", 6: "Don't know", 7: "7. Refused"})
    {6: "Don't know", 7: '7. Refused'}
    """
    return {value: text for value, text in labels.items() if _NON_ANSWER.search(tidy(text))}
