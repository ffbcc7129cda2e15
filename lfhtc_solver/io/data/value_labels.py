"""The value labels of SPSS and Stata that say that a number is no answer."""

from __future__ import annotations

import re
from collections.abc import Mapping
from numbers import Real

# The key, in the attributes of a DataFrame, of each column's `non_answers`.
NON_ANSWERS = "lfhtc: values that are labelled as no answer"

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


def non_answers(labels: Mapping[object, str]) -> dict[float, str]:
    """Pick those of a column's value labels that read like a missing value.

    >>> non_answers({1: "Refused treatment", 6: "Don't know", 7: "7. Refused"})
    {6.0: "Don't know", 7.0: '7. Refused'}
    """
    return {
        float(value): text
        for value, text in labels.items()
        if isinstance(value, Real) and _NON_ANSWER.search(text)
    }
