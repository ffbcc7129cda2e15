"""What is known of a fit, from its data and from the estimates in the model's file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import cached_property

import numpy as np

from ...estimation.ml.closed_form import certified_rows
from ...estimation.ml.likelihood import Likelihood
from ...estimation.ml.procedure import MOST_PARAMETERS
from ...estimation.sample import (
    AllRows,
    Array,
    GroupData,
    RawSample,
    Sample,
    SmallSample,
    TooFewRows,
)
from ...model.linear import LinearModel
from ...model.real import ModelMatrices
from ...model.rows import COVARIANCE
from ...proof.results import Identification
from ...support.clock import Clock
from ...support.errors import DataError
from ...support.words import joined
from .coverage import Pair, pairs_apart
from .hypotheses import Hypotheses
from .incomplete import IncompleteSample, refits_on_incomplete
from .plain import is_plain, plain_model
from .refits import Refits
from .stated import StatedFit
from .words import shown_name


class Untestable(Exception):
    """The signal that there are no estimates on which to test anything. The message says why."""


class Evidence:
    """The `data` of each group, if there are any, and the fit that a model's file states.

    `drops_incomplete` says whether the user's fit drops rows with a missing value, and is None if
    the file does not tell. `notes` gathers what the tests had to assume.
    """

    def __init__(
        self,
        verdicts: Identification,
        data: Sequence[GroupData],
        drops_incomplete: bool | None,
        clock: Clock,
    ) -> None:
        self.model = model = verdicts.model
        self.data, self.verdicts, self._clock = data, verdicts, clock
        self.stated = StatedFit(model) if model.reading.estimates else None
        self.notes: list[str] = []
        self._rows = [
            self._own_columns(group, own)
            for group, own in enumerate(data, 1)
            if isinstance(own, AllRows)
        ]
        self._drops_incomplete = drops_incomplete

    def _own_columns(self, group: int, rows: AllRows) -> AllRows:
        """Keep the variables that a group has in the model, in the model's order."""
        structure = self.model.structure
        own = {v.name for v in structure.measured if structure.group_of(v.block) == group}
        names = [name for name in self.model.observed if name in own]
        return AllRows(names, [rows.values[:, list(map(rows.names.index, names))]])

    @cached_property
    def apart(self) -> Sequence[Pair] | None:
        """The pairs of variables that no case of their group has together, if that is known."""
        if self.data:
            return pairs_apart(self._rows)
        reading = self.model.reading
        if not (reading.uncovered or reading.argument("missing") or self._drops_incomplete):
            return None
        pairs = (
            (group, pair.partition(COVARIANCE))
            for group, cell in enumerate(reading.uncovered, 1)
            for pair in cell.split()
        )
        return [(group, left, right) for group, (left, _, right) in pairs]

    @cached_property
    def keeps_incomplete(self) -> bool:
        """Whether rows with missing values count. A design without complete cases needs them."""
        if not any(np.isnan(rows.values).any() for rows in self._rows):
            return False
        return bool(self.apart) if self._drops_incomplete is None else not self._drops_incomplete

    @cached_property
    def cases(self) -> list[int]:
        """The number of cases of each group that the fit uses. It is empty if that is unknown."""
        if not self.data:
            stated = self.model.reading.cases
            return list(stated) if len(stated) == self.model.groups else []
        if not self._rows:
            return [own.n for own in self.data if not isinstance(own, AllRows)]
        counts = np.all if self.keeps_incomplete else np.any
        return [int((~counts(np.isnan(rows.values), axis=1)).sum()) for rows in self._rows]

    @property
    def dropped(self) -> int:
        """The number of rows that the fit drops, although they have some value."""
        used = sum(int((~np.isnan(rows.values).all(axis=1)).sum()) for rows in self._rows)
        return used - sum(self.cases) if self._rows else 0

    @cached_property
    def variances(self) -> list[dict[str, float]]:
        """The variance of each continuous observed variable, by group, as far as it is known."""
        if self._rows:
            found = [
                dict(zip(r.names, map(_variance, r.values.T), strict=True)) for r in self._rows
            ]
        elif self.data:
            samples = [own for own in self.data if isinstance(own, Sample)]
            found = [dict(zip(s.names, (s.scale**2).tolist(), strict=True)) for s in samples]
        else:
            found = list(self._stated_variances())
        ordinal = set(self.model.responses)
        return [{name: x for name, x in own.items() if name not in ordinal} for own in found]

    def _stated_variances(self) -> Iterator[dict[str, float]]:
        """Yield the variances that the estimates imply in each group, over its levels."""
        assert self.stated is not None
        structure, spreads = self.model.structure, self.stated.solution.spreads
        groups: dict[int, dict[str, float]] = {}
        for variable in structure.measured:
            if variable in spreads and variable not in self.stated.covariates:
                own = groups.setdefault(structure.group_of(variable.block), {})
                own[variable.name] = own.get(variable.name, 0) + spreads[variable].total
        yield from groups.values()

    def hypotheses(self) -> Hypotheses:
        """Prepare the tests on the best evidence there is, or raise Untestable.

        That is our own fit to the data, unless the stated one knows more than it would.
        """
        if len(self.model.structure.parameters) > MOST_PARAMETERS:
            raise Untestable(f"the model has more than {MOST_PARAMETERS:,} parameters")
        fits_as_stated = is_plain(self.model) and not self.keeps_incomplete
        if self.stated is None or (self.data and fits_as_stated):
            try:
                refits = self._on_data()
                return Hypotheses(refits.solution, refits)
            except Untestable:
                if self.stated is None:
                    raise
        return self._on_stated(self.stated)

    def _on_stated(self, stated: StatedFit) -> Hypotheses:
        model = self.model
        refits = stated.refits(self._clock)
        if unknown := stated.unknown_rows():
            names = joined(shown_name(model, model.rows[row]) for row in unknown)
            self.notes.append(f"the file has no estimate of {names}, so nothing is standardized")
        elif stated.covariates:
            names = joined(dict.fromkeys(v.name for v in sorted(stated.covariates)))
            self.notes.append(
                f"the file has no variance of {names}, so sizes are those at given values of them"
            )
        if refits is None:
            means = "errors and sizes" if stated.has_errors else "standardized sizes"
            self.notes.append(f"the estimates were judged by their {means} alone")
        else:
            self.notes.append(
                "the tests are on the moments that the estimates imply, and so are approximate"
            )
        return Hypotheses(stated.solution, refits)

    def _on_data(self) -> Refits:
        if not self.data:
            raise Untestable("there are no data and no estimates")
        if self.model.levels > 1:
            raise Untestable(
                "there is no estimator for two levels: give a saved fit or an output as the model"
            )
        if any(isinstance(own, SmallSample) for own in self.data):
            raise Untestable("there are too few cases for a fit")
        plain = plain_model(self.model)
        refits = self._on_all_rows(plain) if self.keeps_incomplete else self._on_complete(plain)
        if refits is None:
            raise Untestable("maximum likelihood finds no values from which to start")
        if plain is not self.model:
            if refits.rank.moving:
                raise Untestable(
                    "there is no estimator for ordinal variables: give a saved fit or an output as "
                    "the model"
                )
            self.notes.append(
                "there is no estimator for ordinal variables, so the tests take their categories "
                "as plain numbers. A saved fit or an output as the model is tested more closely"
            )
        return refits

    def _on_all_rows(self, plain: LinearModel) -> Refits | None:
        try:
            parts = [IncompleteSample(rows.names, rows.values) for rows in self._rows]
            refits = refits_on_incomplete(plain, parts, self._clock)
        except (DataError, np.linalg.LinAlgError) as error:
            why = f" ({error})" if isinstance(error, DataError) else ""
            raise Untestable(f"the incomplete rows give no covariance matrix{why}") from None
        self.notes.append(
            "the tests use the incomplete rows too, by the EM algorithm, and so are approximate"
        )
        return refits

    def _on_complete(self, plain: LinearModel) -> Refits | None:
        try:
            samples = [self._moments(group, rows) for group, rows in enumerate(self._rows, 1)]
        except TooFewRows:
            raise Untestable("there are too few complete cases for a fit") from None
        samples = samples or [own for own in self.data if isinstance(own, Sample)]
        if plain.structure.has_means and any(sample.mean is None for sample in samples):
            raise Untestable("the model has means, and the matrix came without them")
        if self.dropped:
            self.notes.append(f"the tests leave out {self.dropped:,} rows with missing values")
        return Refits.fitted(plain, samples, self._first_values(plain, samples), self._clock)

    def _moments(self, group: int, rows: AllRows) -> Sample:
        """Return the sample of a group's complete rows, of which only the moments can be used."""
        try:
            with closing(RawSample(rows.names, [rows.values])) as sample:
                return sample
        except DataError as error:
            where = f"in group {self.model.naming.group(group)}: " if self.model.groups > 1 else ""
            raise type(error)(f"{where}{error}") from None

    def _first_values(self, plain: LinearModel, samples: Sequence[Sample]) -> dict[int, float]:
        """Return the values from which `estimate` starts, where it would fit this model."""
        if plain is not self.model:
            return {}
        likelihood = Likelihood(ModelMatrices(plain.structure), samples)
        return certified_rows(self.verdicts, likelihood.groups)


def _variance(column: Array) -> float:
    values = column[~np.isnan(column)]
    with np.errstate(over="ignore"):
        return float(values.var(ddof=1)) if len(values) > 1 else 0.0
