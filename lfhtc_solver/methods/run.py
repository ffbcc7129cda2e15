"""One run of `identify`: what was asked, and what the methods have found so far."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random
from typing import TYPE_CHECKING, Any, TypeVar

from ..model.diagram import Diagram
from ..model.linear import LinearModel
from ..proof.findings import Findings
from ..proof.results import FAILURE
from ..support.clock import Clock, Progress, ProgressCallback, TimeUp
from ..support.errors import CertificateError, GraphError, SolverError, TooLarge
from .criteria.query import Settings

if TYPE_CHECKING:
    from ..model.quantities import Quantity

T = TypeVar("T")

# A method's work. It adds to the run's findings, and polls the clock that it is given.
Work = Callable[["Run", Clock], None]

# The share of the remaining time that a method may take when others follow it.
SHARE = 0.6


class Run:
    """The state that the methods share. It keeps what it has when a method is cut short.

    `method` is the user's choice among `ladder.METHODS`, and `clock` the deadline of the whole run.
    """

    def __init__(
        self,
        model: LinearModel,
        method: str,
        settings: Settings,
        clock: Clock,
        seed: int,
        progress: ProgressCallback | None = None,
        quantities: Sequence[Quantity] = (),
    ) -> None:
        self.model, self.method, self.settings = model, method, settings
        self.clock, self.seed, self.progress = clock, seed, progress
        self.findings = Findings(model, _basis(model, method), quantities)
        self.stopped: str | None = None
        self.warnings: list[str] = []
        self._kept: dict[object, Any] = {}

    def kept(self, build: Callable[[Run], T]) -> T:
        """Return a method's own state, which is built on first use and lasts as long as the run."""
        if build not in self._kept:
            self._kept[build] = build(self)
        state: T = self._kept[build]
        return state

    def source(self, name: str) -> Random:
        """Return seeded random numbers that no other method's draws disturb."""
        return Random(f"{name} {self.seed}")

    def announce(self, stage: str, clock: Clock) -> None:
        """Tell the user that a stage begins, unless its time is up already."""
        clock.check()
        if self.progress:
            self.progress(Progress(stage, *self.findings.tally()))

    def attempt(self, work: Work, clock: Clock) -> None:
        """Do some work. If it runs out of time, is too large or fails, note that and go on."""
        try:
            work(self, clock)
        except TimeUp:
            self.stopped = "time_limit"
        except TooLarge as obstacle:
            self._warn(f"a method was skipped: {obstacle}")
        except SolverError as obstacle:
            self._warn(f"{FAILURE}: {obstacle}")
        except CertificateError as error:
            self.note_invalid(error)

    def note_invalid(self, error: CertificateError) -> None:
        """Warn that a checker has turned a certificate down."""
        self._warn(f"{FAILURE}: a certificate did not pass its check, and is unused ({error})")

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


def _basis(model: LinearModel, method: str) -> Diagram | None:
    """Return the graph of which a method's steps speak, or refuse a model that it does not take."""
    basis = model.scope.basis
    if method in ("lfhtc", "htc"):
        if model.graph is None:
            raise _refusal(method, "independent latents without parents", basis)
        return model.graph.latent_projection() if method == "htc" else model.graph
    if method in ("lsc", "linear") and basis is None:
        raise _refusal(method, "a diagram", basis)
    return basis


def _refusal(method: str, need: str, basis: Diagram | None) -> GraphError:
    other = "auto" if basis is None else "lsc or auto"
    return GraphError(
        f"the method {method} needs {need}, and no constraints, groups or levels. "
        f"This model needs the method {other}"
    )
