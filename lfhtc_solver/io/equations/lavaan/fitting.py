"""How lavaan would fit a model: what the arguments of its call mean for the estimators here.

An argument counts as unfollowed unless it is known to leave lavaan's numbers as ours are.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ....model.accents import composed
from ....model.reading import Reading
from ....support.errors import OptionError

# These steer the optimizer or the output, need another argument to matter, or are followed.
_HARMLESS = re.compile(
    r"(optim(?!\.bounds)|em|check|rotation|zero|auto)\..*|slot.*|verbose|warn|debug|do\.fit"
    r"|parallel|ncpus|cl|iseed|bootstrap|h1|implied|loglik|store\.vcov|representation|rotation"
    r"|ceq\.simple|ov\.order|parser|ridge\.constant|sampling\.weights\.normalization"
    r"|control|start|meanstructure|group\.label"
)
# The values of arguments that describe what our estimators do: all of them, maximum likelihood,
# and that with robust errors.
_ALWAYS = {
    "missing": "listwise",
    "mimic": "lavaan",
    "composites.cov": "free",
    "likelihood": "normal",
    "std.ov": "false",
    "conditional.x": "false",
    "ridge": "false",
    "group.w.free": "false",
    "sample.cov.rescale": "true",
    "h1.information": "structured",
    "observed.information": "hessian",
}
_PLAIN = {"estimator": "ml", "se": "standard", "test": "standard", "information": "expected"}
_ROBUST = {
    "estimator": "mlr",
    "se": "robust.huber.white",
    "test": "yuan.bentler.mplus",
    "information": "observed",
}
_MOST_BOUNDS = 12


def asks_for_means(reading: Reading) -> bool | None:
    """Tell whether the call asks for means, or return None if it leaves that open."""
    value = reading.argument("meanstructure")
    return None if value is None else value != "FALSE"


def drops_incomplete_rows(reading: Reading) -> bool | None:
    """Tell whether the call drops rows with a missing value, or return None if that is open."""
    value = reading.argument("missing")
    if value is not None:
        return value.casefold() in ("listwise", "default") if value else None
    if (reading.argument("mimic") or "").casefold() == "mplus":
        return False
    # A script that leaves the argument out gets the default. A bare table may be of any fit.
    return True if reading.call and not reading.estimates else None


def require_known_groups(reading: Reading) -> None:
    """Raise OptionError if the call has a group.label whose value is not written out."""
    if reading.argument("group.label") == "":
        raise OptionError(
            f"group.label of {reading.call} picks and orders the groups, but no code is run to "
            'find its value: write the labels out, as in group.label = c("a", "b")'
        )


def warnings_of_order(reading: Reading, labels: Sequence[str]) -> Iterator[str]:
    """Warn if a `group:` block bears the name of another group than the one it is fitted to.

    lavaan matches the blocks to the data's groups, here `labels`, by position.
    """
    known = {label.casefold() for label in labels}
    pairs = list(zip(map(composed, reading.block_names), labels, strict=False))
    if any(name.casefold() in known - {label.casefold()} for name, label in pairs):
        fitted = ", ".join(f"the block {name!r} to the group {label!r}" for name, label in pairs)
        yield (
            f"group: blocks go by position and not by name, as in lavaan, so this fits {fitted}. "
            "Reorder the blocks or the data, or give group.label in the script's call"
        )


def unfollowed(reading: Reading, estimator: str, robust: bool, group: str | None) -> Iterator[str]:
    """Warn of what a fit by `estimator` leaves undone. Its groups came from the column `group`."""
    ours = dict(_ALWAYS)
    if estimator == "ml":
        ours |= _ROBUST if robust else _PLAIN
    arguments = [
        _told(name, value, robust)
        for name, value in reading.arguments
        if not _is_followed(name, value.casefold(), ours, group)
    ]
    if arguments:
        yield (
            f"these options of {reading.call} are not followed, so lavaan's numbers may differ: "
            + ", ".join(arguments)
        )
    if bounds := [*reading.inequalities, *reading.bounds]:
        more = " and more" if len(bounds) > _MOST_BOUNDS else ""
        yield (
            "inequalities and bounds are not imposed, so the estimates may break them and differ "
            f"from lavaan's: {', '.join(bounds[:_MOST_BOUNDS])}{more}"
        )


def _is_followed(name: str, value: str, ours: dict[str, str], group: str | None) -> bool:
    if name == "group":
        return group is None or composed(value) in ("", composed(group.casefold()))
    return _HARMLESS.fullmatch(name) is not None or value == ours.get(name)


def _told(name: str, value: str, robust: bool) -> str:
    """Return an argument for a warning, with the flag that follows it or what happens instead."""
    text = f"{name} = {value}" if value else name
    if value.casefold() == _ROBUST.get(name) and name != "information":
        return f"{text} (give {'--estimator ml' if robust else '--robust'})"
    return f"{text} (incomplete rows are dropped)" if name == "missing" else text
