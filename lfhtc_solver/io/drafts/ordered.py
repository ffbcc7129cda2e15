"""The option `ordered`: which variables are ordinal, and how many categories they have.

>>> ordered_option("u1, u2=3")
Ordered(every=False, named=(('u1', None), ('u2', 3)), categories=None)
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import NamedTuple

from ...model.accents import composed
from ...support.errors import OptionError

MAX_CATEGORIES = 1000

# What a user may pass as `ordered`.
OrderedArgument = bool | int | str | Iterable[str] | Mapping[str, int | None] | None


class Ordered(NamedTuple):
    """The option in its normal form.

    Attributes
    ----------
    every
        Whether every observed variable but the exogenous covariates is ordinal.
    named
        The names that were given, each with its number of categories if that was.
    categories
        The number of categories of the ordinal variables that have none of their own.
    """

    every: bool = False
    named: tuple[tuple[str, int | None], ...] = ()
    categories: int | None = None

    @property
    def says_which(self) -> bool:
        """Whether it tells which variables are ordinal. A number alone leaves that to the file."""
        return self.every or bool(self.named) or self.categories is None


def ordered_option(value: object) -> Ordered:
    """Return the normal form of an `OrderedArgument` that is given, or raise OptionError."""
    if isinstance(value, bool):
        return Ordered(every=value)
    if isinstance(value, Integral):
        return Ordered(categories=_categories(value, "ordered"))
    if isinstance(value, str):
        return _parsed(value)
    if not isinstance(value, Iterable):
        raise OptionError(f"ordered must be True, names, or a dict of names, not {value!r}")
    pairs = value.items() if isinstance(value, Mapping) else ((name, None) for name in value)
    return Ordered(named=_named(pairs))


def _parsed(text: str) -> Ordered:
    """Read the syntax of the flag, as in "all", "all=5", "u1,u2=3", "5" or "none"."""
    # A vector may be pasted from R, as in c("u1", "u2").
    listed = re.sub(r"""^\s*+c\(|\)\s*+$|["']""", "", text)
    items = re.findall(r"[^\s,]+", "=".join(map(str.strip, listed.split("="))))
    if items in (["none"], ["FALSE"]):
        return Ordered()
    if not items:
        raise OptionError("ordered is empty: give all, none, or names such as u1,u2=3")
    every, named, common = False, [], set()
    for item in items:
        name, sign, count = item.partition("=")
        if _is_digits(item):
            common.add(_categories(int(item), "ordered"))
        elif name in ("all", "TRUE"):
            every = True
            if sign:
                common.add(_categories(_number_or_text(count), "ordered"))
        else:
            named.append((name, _number_or_text(count) if sign else None))
    if len(common) > 1:
        raise OptionError(f"ordered gives several numbers of categories for all: {text!r}")
    return Ordered(every, _named(named), min(common, default=None))


def _is_digits(text: str) -> bool:
    return re.fullmatch("[0-9]{1,9}", text) is not None


def _number_or_text(text: str) -> int | str:
    return int(text) if _is_digits(text) else text


def _named(pairs: Iterable[tuple[object, object]]) -> tuple[tuple[str, int | None], ...]:
    """Check each name and its number of categories, compose its accents, and drop repeats."""
    named: dict[str, int | None] = {}
    for given, count in pairs:
        if not isinstance(given, str) or not given:
            raise OptionError(f"{given!r} in ordered is not the name of a variable")
        name = composed(given)
        known = named.setdefault(name, None)
        if count is not None:
            named[name] = _categories(count, f"{name!r} in ordered")
        if known not in (None, named[name]):
            raise OptionError(f"ordered gives {name!r} both {known} and {count} categories")
    return tuple(named.items())


def _categories(count: object, whose: str) -> int:
    """Return a number of categories, or raise OptionError."""
    if isinstance(count, Integral) and 2 <= int(count) <= MAX_CATEGORIES:
        return int(count)
    raise OptionError(
        f"the number of categories of {whose} must be a whole number from 2 to "
        f"{MAX_CATEGORIES:,}, not {count!r}"
    )
