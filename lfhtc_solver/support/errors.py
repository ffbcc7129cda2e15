"""The one exception tree of the library, and helpers for wording its messages."""

from __future__ import annotations

from collections.abc import Iterable


class LfhtcError(Exception):
    """Base of every error that the library raises on purpose."""


class GraphError(LfhtcError, ValueError):
    """The graph is not a latent-factor graph, or a name is not one of its nodes."""


class FormatError(LfhtcError, ValueError):
    """A file cannot be read or written. The message names the file and the place."""


class LimitError(FormatError):
    """The input is larger than a documented limit."""


class OptionError(LfhtcError, ValueError):
    """An argument has a value that makes no sense."""


class DataError(LfhtcError, ValueError):
    """The data cannot be used with the model."""


class MissingDependencyError(LfhtcError):
    """An optional extra is needed. The message says how to install it."""


class SolverError(LfhtcError):
    """An external solver failed."""


class TooLarge(LfhtcError):
    """A method does not apply at this size. The message says why."""


class CertificateError(LfhtcError):
    """A certificate is invalid. `condition` names the part of the definition that fails."""

    def __init__(self, message: str, condition: str = "form") -> None:
        super().__init__(message)
        self.condition = condition


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `partial` holds the result so far."""

    def __init__(self, partial: object = None) -> None:
        super().__init__()
        self.partial = partial


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return " (did you mean 'x'?)" for the closest known name, or nothing.

    >>> suggestion("incme", ["age", "income"])
    " (did you mean 'income'?)"
    """
    import difflib

    folded = {other.casefold(): other for other in known}
    close = difflib.get_close_matches(name.casefold()[:200], folded, n=1)
    return f" (did you mean {folded[close[0]]!r}?)" if close else ""


def require_choice(what: str, value: object, choices: tuple[str, ...]) -> None:
    """Raise unless `value` is one of `choices`."""
    if value not in choices:
        raise OptionError(f"unknown {what} {value!r}: choose from {', '.join(choices)}")


def require_count(what: str, value: object, least: int) -> None:
    """Raise unless `value` is a whole number, `least` or more."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value.__index__() < least:
        raise OptionError(f"{what} must be a whole number, {least} or more, not {value!r}")
