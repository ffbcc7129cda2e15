"""Finding a stretch of a model's text in its file, which may have a script around it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from ..advice.suggestions import Edit, Quotation
from ..model.reading import SourceText

_WORD = r"[\w.]"


def quoted_edit(source: SourceText, start: int, end: int, new: str | None) -> Edit | None:
    """Return the edit that replaces a stretch of the bare text by `new`, or else deletes it.

    Return None if the file does not spell the stretch out, as when code builds it.
    """
    for spell in (str, _escaping('"'), _escaping("'")):
        old = spell(source.bare[start:end])
        if quotation := _in_file(source, start, end, old):
            if new is None:
                return Edit("delete", quotation)
            return Edit("replace", spell(new), quotation)
    return None


def _escaping(quote: str) -> Callable[[str], str]:
    """Return the function that writes a text as it stands within a script's string."""
    return lambda text: text.replace(quote, "\\" + quote).replace("\n", "\\n")


def _in_file(source: SourceText, start: int, end: int, old: str) -> Quotation | None:
    """Find where the file has a stretch. A script keeps a model on its lines, as a rule.

    If several places are as likely, the quotation has none.
    """
    bare, file = source.bare, source.file
    if bare == file:
        return quotation_at(file, start, end) if old == bare[start:end] else None
    own, found = list(_places(bare, bare[start:end])), list(_places(file, old))
    line = _line(bare, start)
    own_on_line = [place for place in own if _line(bare, place) == line]
    found_on_line = [place for place in found if _line(file, place) == line]
    for in_bare, in_file in (own_on_line, found_on_line), (own, found):
        if start in in_bare and len(in_bare) == len(in_file):
            place = in_file[in_bare.index(start)]
            return quotation_at(file, place, place + len(old))
    return Quotation(old) if found else None


def quotation_at(file: str, start: int, end: int) -> Quotation:
    """Quote a stretch of a file, with its place."""
    quotation = Quotation(file[start:end])
    quotation.at = _line(file, start), start - file.rfind("\n", 0, start)
    return quotation


def _places(text: str, piece: str) -> Iterator[int]:
    """Yield where a piece starts, unless it is part of a longer name. An escape is no name."""
    before = rf"(?:(?<!{_WORD})|(?<=\\[nt]))" if re.match(_WORD, piece) else ""
    after = rf"(?!{_WORD})" if re.match(_WORD, piece[-1]) else ""
    return (found.start() for found in re.finditer(before + re.escape(piece) + after, text))


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
