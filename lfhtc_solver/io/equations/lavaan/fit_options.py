"""What a file asks of lavaan that the estimators here do not do.

An argument counts as one unless it is known to leave lavaan's numbers as ours are.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from ....model.reading import Reading

# These steer the optimizer or the output, need another argument to matter, or are followed.
_HARMLESS = re.compile(
    r"(optim(?!\.bounds)|em|check|rotation|zero|auto)\..*|slot.*|verbose|warn|debug|do\.fit"
    r"|parallel|ncpus|cl|iseed|bootstrap|h1|implied|loglik|store\.vcov|representation|rotation"
    r"|ceq\.simple|ov\.order|parser|ridge\.constant|sampling\.weights\.normalization"
    r"|control|start|meanstructure|group\.label"
)
_ALWAYS = {
    "missing": "listwise",
    "mimic": "lavaan",
    "likelihood": "normal",
    "std.ov": "false",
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


def unfollowed(reading: Reading, estimator: str, robust: bool, group: str | None) -> Iterator[str]:
    """Warnings about a fit by `estimator`, whose groups came from the column `group`."""
    ours = _ALWAYS | ({} if estimator != "ml" else _ROBUST if robust else _PLAIN)
    left = [
        (name, value)
        for name, value in reading.arguments
        if not _HARMLESS.fullmatch(name)
        and value.casefold() != ours.get(name)
        and not (name == "group" and (group is None or value.casefold() in ("", group.casefold())))
    ]
    if left:
        yield (
            f"these options of {reading.call} are not followed, so lavaan's numbers may differ: "
            + ", ".join(_told(name, value, robust) for name, value in left)
        )
    if bounds := [*reading.inequalities, *reading.bounds]:
        yield (
            "inequalities and bounds are not imposed, so the estimates may break them and differ "
            f"from lavaan's: {', '.join(bounds[:_MOST_BOUNDS])}"
            + " and more"
            * (len(bounds) > _MOST_BOUNDS)
        )


def _told(name: str, value: str, robust: bool) -> str:
    text = f"{name} = {value}" if value else name
    if value.casefold() == _ROBUST.get(name) and name != "information":
        return f"{text} (give {'--estimator ml' if robust else '--robust'})"
    return f"{text} (incomplete rows are dropped)" if name == "missing" else text
