"""Reading a text with its accents composed, and giving the names back as the text spells them.

So no reader meets two spellings of a name, and what is printed can be pasted into the user's file.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import Any, TypeVar

from ...model.accents import composed, respelled, words_of
from ...model.graph import LatentFactorGraph
from ...model.linear import LinearModel
from ..drafts.draft import some
from ..drafts.options import ReadOptions

T = TypeVar("T", LinearModel, LatentFactorGraph)


class Composed:
    """A `text` and the `options` for it, in which composed and decomposed accents are one."""

    def __init__(self, text: str, options: ReadOptions) -> None:
        self._written = text
        is_stored = _is_stored(text)
        self.text = text if is_stored else composed(text)
        self.options = options if is_stored else _composed_options(options)
        self._is_changed = self.text != text

    def as_written(self, found: T) -> T:
        """Give each word of a model the spelling that it has in the text, if it has only one.

        The model also gets that text, for advice to quote.
        """
        written = self._respelled(found) if self._is_changed else found
        if isinstance(found, LinearModel) and (source := found.source_text):
            bare = respelled(source.bare, self._only_spellings) if self._is_changed else source.bare
            vars(written)["source_text"] = source._replace(bare=bare, file=self._written)
        return written

    def _respelled(self, found: T) -> T:
        spellings = self._spellings
        in_model = dict.fromkeys(words_of(json.dumps(found.to_dict(), ensure_ascii=False)))
        notes = []
        if mixed := some(word for word in in_model if len(spellings.get(word, ())) > 1):
            notes.append(
                f"read as one name, though the file encodes its accents in two ways: {mixed}"
            )
        return _changed(found, partial(respelled, spellings=self._only_spellings), notes)

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        spellings: dict[str, list[str]] = {}
        for word in dict.fromkeys(words_of(self._written)):
            spellings.setdefault(composed(word), []).append(word)
        return spellings

    @cached_property
    def _only_spellings(self) -> dict[str, str]:
        return {plain: words[0] for plain, words in self._spellings.items() if len(words) == 1}


def _is_stored(text: str) -> bool:
    """Tell whether this is JSON that we wrote. Its names are exact, and may differ in any way."""
    is_json = re.match(r"\s*+\{", text) is not None
    return is_json and ('"lfhtc-model"' in text or '"lfhtc-graph"' in text)


def _composed_options(options: ReadOptions) -> ReadOptions:
    return options._replace(
        latent=tuple(map(composed, options.latent)),
        model_name=options.model_name and composed(options.model_name),
    )


def with_composed_names(model: T) -> T:
    """Compose the accents of a model's names, unless two of them would then be one."""
    names = model.observed + model.latent
    plain = tuple(map(composed, names))
    if plain == names or len(set(plain)) < len(names):
        return model
    return _changed(model, composed)


def _changed(model: T, change: Callable[[str], str], further_notes: Iterable[str] = ()) -> T:
    """Apply a change to every string that a model holds."""

    def within(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: within(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(within, value))
        return change(value) if isinstance(value, str) else value

    return model.from_dict(within(model.to_dict()), [*map(change, model.notes), *further_notes])
