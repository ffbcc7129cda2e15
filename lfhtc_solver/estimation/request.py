"""What `estimate` was asked for, as one checked value."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from ..methods.identify import identify
from ..methods.ladder import METHODS
from ..model.digraphs import Name
from ..model.graph import LatentFactorGraph
from ..model.linear import LinearModel
from ..proof.results import Identification
from ..support.clock import Clock, Progress, ProgressCallback
from ..support.errors import Interrupted, OptionError, require_choice, require_count

ESTIMATORS = "iv", "ml"
# Estimates that were found in time get this long for their errors, even past the time limit.
GRACE_SECONDS = 1.0
_SHARE_OF_IDENTIFY = 0.7

Proxies = Mapping[Any, Name | Iterable[Name]]


@dataclass
class Request:
    """The arguments of `estimate` other than the model and the data, checked."""

    estimator: str | None = None
    proxies: Proxies | None = None
    quantities: Sequence[str | Sequence[str]] = ()
    robust: bool = False
    level: float = 0.95
    bootstrap: int = 0
    seed: int = 0
    method: str = "auto"
    clock: Clock = field(default_factory=Clock)
    progress: ProgressCallback | None = None

    def __post_init__(self) -> None:
        if self.estimator is not None:
            require_choice("estimator", self.estimator, ESTIMATORS)
        if not isinstance(self.level, Real) or not 0 < float(self.level) < 1:
            raise OptionError(f"level must lie between 0 and 1, such as 0.95, not {self.level!r}")
        if self.bootstrap != 0:
            require_count("bootstrap", self.bootstrap, 2)
        require_count("seed", self.seed, 0)
        require_choice("method", self.method, METHODS)
        refuse_projection(self.method)
        self.level = float(self.level)

    def announce(self, stage: str) -> None:
        """Tell the progress callback that a stage begins."""
        if self.progress:
            self.progress(Progress(stage, 0, None))


def refuse_projection(method: str) -> None:
    """Raise OptionError for the method htc, on whose certificates no estimate may rest."""
    if method == "htc":
        raise OptionError(
            "the method htc speaks of the latent projection, and its equations need not hold in "
            "the factor model: estimates and formulas need the method auto or lfhtc"
        )


def identification(model: LinearModel | LatentFactorGraph, request: Request) -> Identification:
    """Identify a model, within a share of the time that is left."""
    try:
        return identify(
            model,
            request.method,
            time_limit=request.clock.remaining() * _SHARE_OF_IDENTIFY,
            seed=request.seed,
            quantities=request.quantities,
            draws=0,
            progress=request.progress,
        )
    except Interrupted:
        # Verdicts are no partial result of an estimation.
        raise Interrupted from None
