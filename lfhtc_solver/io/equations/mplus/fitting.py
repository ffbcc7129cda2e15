"""How Mplus would fit a model: what its options mean for the estimators here."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ....model.reading import Reading
from ...drafts.draft import some

# The commands and options that bear on the estimates, and that a reading keeps as `arguments`.
COMMANDS_OF_FIT = "DEFINE", "DATA WIDETOLONG", "DATA LONGTOWIDE", "MODEL PRIORS"
OPTIONS_OF_FIT = {
    "VARIABLE": (
        *("MISSING", "USEOBSERVATIONS", "SUBPOPULATION", "CENTERING"),
        *("WEIGHT", "FREQWEIGHT", "CLUSTER", "STRATIFICATION"),
    ),
    "ANALYSIS": ("ESTIMATOR", "BOOTSTRAP"),
}
# The argument of an input that leaves the means out of its model.
NO_MEANS = "NOMEANSTRUCTURE"
_LISTWISE = re.compile(r"(?im)^[^!\n]*?\bLIST(?:WISE|WIS|WI|W)?\s*+(?:=|IS|ARE)\s*+ON\b")


def asks_for_means(reading: Reading) -> bool | None:
    """Tell whether the input has means. Without an input, that is open."""
    return reading.argument(NO_MEANS) is None if reading.text else None


def drops_incomplete_rows(reading: Reading) -> bool | None:
    """Tell whether the input drops rows with a missing value. Without an input, that is open."""
    return _LISTWISE.search(reading.text) is not None if reading.text else None


def require_known_groups(reading: Reading) -> None:
    """Accept any groups, since GROUPING writes out the values that pick them."""


def warnings_of_order(reading: Reading, labels: Sequence[str]) -> Iterator[str]:
    """Warn where the input does not say which group of the data is its first."""
    if len(labels) > 1 and not reading.group_labels:
        yield (
            f"the groups are fitted in the order {some(labels)}, and Mplus orders them by value: "
            "write the values out in GROUPING, as in g (1 = a 2 = b)"
        )


def unfollowed(reading: Reading, estimator: str, robust: bool, group: str | None) -> Iterator[str]:
    """Warn of what a fit by `estimator` leaves undone."""
    ours = {(NO_MEANS, "")}
    if estimator == "ml":
        ours.add(("ESTIMATOR", "MLR" if robust else "ML"))
    others = [
        (name, value) for name, value in reading.arguments if (name, value.upper()) not in ours
    ]
    if others:
        told = some(f"{name} = {value}" if value else name for name, value in others)
        yield f"these parts of the input are not followed, so Mplus's numbers may differ: {told}"
    if reading.inequalities:
        yield (
            "inequalities are not imposed, so the estimates may break them and differ from "
            f"Mplus's: {some(reading.inequalities)}"
        )
