"""How semopy would fit a model. The arguments of its classes shape only the model itself."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ....model.reading import Reading
from ...drafts.draft import some


def asks_for_means(reading: Reading) -> bool | None:
    """Leave it open whether means are fitted. A model of a class with means has rows for them."""
    return None


def drops_incomplete_rows(reading: Reading) -> bool | None:
    """Leave it open what becomes of rows with a missing value, which the model does not say."""
    return None


def require_known_groups(reading: Reading) -> None:
    """Accept any groups, since a semopy file picks none."""


def warnings_of_order(reading: Reading, labels: Sequence[str]) -> Iterator[str]:
    """Yield no warning, since a semopy file has no groups."""
    return iter(())


def unfollowed(reading: Reading, estimator: str, robust: bool, group: str | None) -> Iterator[str]:
    """Warn of the bounds that semopy would impose."""
    if bounds := [*reading.inequalities, *reading.bounds]:
        yield (
            "inequalities and bounds are not imposed, so the estimates may break them and differ "
            f"from semopy's: {some(bounds)}"
        )
