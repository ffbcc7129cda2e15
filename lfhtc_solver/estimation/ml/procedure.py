"""Maximum likelihood from start to end: identify, maximise, and report what is identified."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from random import Random
from typing import NamedTuple

from ...methods.jacobian.parameters import NullSpace
from ...methods.real_solutions import open_parameters
from ...model.linear import LinearModel, rotated_blocks
from ...model.moments import Moments
from ...model.real import ModelMatrices
from ...proof.results import Identification
from ...proof.totals import loop_notes
from ...support.clock import Clock
from ...support.errors import DataError, LimitError, OptionError
from ..estimates import ModelEstimation
from ..request import GRACE_SECONDS, Request, identification
from ..sample import RawSample, Sample
from ..threads import one_thread
from .cautions import cautions, improper, settled_rows, weak_rows
from .closed_form import certified_rows
from .equal_fits import equal_fits, notes_of_rivals, warnings_of_rivals
from .indices import fit_indices
from .likelihood import Likelihood
from .markers import notes_of_markers
from .optimum import Optimum, maximise
from .rivals import RivalsOfFit
from .signs import notes_of_signs, with_conventional_signs
from .standardized import StandardizedSolution
from .tabulation import Tabulation

# The information matrix is dense, and several copies of it must fit in memory.
MOST_PARAMETERS = 4000
_SHARE_OF_DESCENTS = 0.9


class Fitted(NamedTuple):
    """A result, and what the search for the cause of its trouble needs.

    `weak_rows` is the one of its warnings that lists weak estimates.
    """

    result: ModelEstimation
    optimum: Optimum
    is_in_trouble: bool
    weak_rows: str | None


@one_thread()
def fit_model(model: LinearModel, samples: Mapping[str, Sample], request: Request) -> Fitted:
    """Estimate by maximum likelihood all that is identified, or raise NoMaximum.

    `samples` holds one sample for each group, in the order of the blocks.
    """
    parts = list(samples.values())
    _require_fit(model, parts, request)
    verdicts = identification(model, request)
    request.announce("rank of the model")
    rank, moving = _rank(verdicts, request)
    likelihood = Likelihood(ModelMatrices(model.structure), parts)
    share = request.clock.share(_SHARE_OF_DESCENTS)
    request.announce("starting values")
    first = certified_rows(verdicts, likelihood.groups)
    optimum = maximise(likelihood, first, rank, request.seed, share, request.progress)
    point = with_conventional_signs(optimum.point, verdicts)
    request.announce("standard errors")
    rivals = RivalsOfFit(point, verdicts, rank, request.robust, request.clock)
    precision = rivals.precision
    grace = Clock(request.clock.remaining() + GRACE_SECONDS)
    table = Tabulation(verdicts, rivals, request.level, grace)
    solution = StandardizedSolution(table)
    indices, differences = fit_indices(model, precision, table.implied)
    settled = settled_rows(table, moving)
    defects = list(improper(table, settled))
    result = ModelEstimation(
        graph=model.graph,
        n=likelihood.n,
        dropped=sum(sample.dropped for sample in parts),
        errors="robust" if request.robust else "normal",
        bootstrap=0,
        level=request.level,
        effects=tuple(table.effects),
        not_estimated=tuple(table.not_estimated),
        total_effects=tuple(table.total_effects()),
        omega=None,
        systems=(),
        notes=(
            *dict.fromkeys(note for sample in parts for note in sample.notes),
            *loop_notes(model, verdicts.quantities),
            *_notes_of_composites(model),
            *_notes_of_rotation(verdicts),
            *notes_of_signs(verdicts),
            *notes_of_rivals(table),
            *solution.notes(),
            *differences,
            *notes_of_markers(model, likelihood.groups),
        ),
        warnings=(
            *(warning for sample in parts for warning in sample.warnings),
            *verdicts.warnings,
            *optimum.warnings,
            *rivals.warnings,
            *defects,
            *cautions(table, settled),
            *warnings_of_rivals(table),
        ),
        model=model,
        groups=tuple((label, sample.n) for label, sample in samples.items()),
        parameters=tuple(table.parameters),
        quantities=tuple(table.quantities),
        withheld=tuple(table.withheld),
        fit=precision.fit(),
        indices=indices,
        equal_fits=tuple(equal_fits(table)),
        fixed=solution.fixed,
        standardization=solution.standardization,
    )
    has_few_cases = request.robust and likelihood.n < rank
    is_in_trouble = bool(table.weak_names or defects or optimum.warnings or has_few_cases)
    optimum = optimum._replace(point=table.point, least=min(optimum.least, table.point.value))
    return Fitted(result, optimum, is_in_trouble, weak_rows(table))


def _require_fit(model: LinearModel, samples: Sequence[Sample], request: Request) -> None:
    """Raise an error if the model is too large, or the samples lack what the fit needs."""
    structure = model.structure
    if len(structure.parameters) > MOST_PARAMETERS:
        raise LimitError(
            f"the model has {len(structure.parameters):,} parameters, and maximum likelihood is "
            f"limited to {MOST_PARAMETERS:,}"
        )
    if structure.has_means and any(sample.mean is None for sample in samples):
        raise DataError(
            "the model has means, and the matrix came without them: give a table with a column "
            "of means (or means=), or take the intercepts out of the model"
        )
    if request.robust and not all(isinstance(sample, RawSample) for sample in samples):
        raise OptionError("robust errors need the rows of the data, not a covariance matrix")


def _rank(verdicts: Identification, request: Request) -> tuple[int, set[int]]:
    """Return the rank of the Jacobian, and the parameters that its null space moves."""
    structure = verdicts.model.structure
    columns = open_parameters(verdicts)
    if all(p >= len(verdicts.model.rows) for p in columns):
        return structure.dimension, set()
    source = Random(f"rank {request.seed}")
    space = NullSpace(Moments.random(structure, source), columns, source, request.clock)
    return structure.dimension - len(space.basis), space.moving


def _notes_of_composites(model: LinearModel) -> Iterator[str]:
    if model.composites:
        yield (
            "the covariances of the composites' indicators are estimated, as with lavaan's "
            'composites.cov = "free". Its default takes them as known, which can change the errors'
        )


def _notes_of_rotation(verdicts: Identification) -> Iterator[str]:
    """Yield a note for each block of exploratory factors that can be rotated."""
    naming = verdicts.model.naming
    for block in rotated_blocks(verdicts.model):
        rotated = (q for q in verdicts.quantities if block[0] in verdicts.up_to_rotation(q))
        moving = [naming.shown(quantity.name) for quantity in rotated]
        note = (
            f"the exploratory factors {', '.join(block)} are unrotated, in echelon form, so a row "
            f"that names one holds only up to rotation. {naming.program}'s rotated solution has "
            "the same fit"
        )
        yield f"{note}. The same goes for {', '.join(moving)}" if moving else note
