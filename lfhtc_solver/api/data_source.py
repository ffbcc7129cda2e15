"""From the arguments of `estimate` to a sample for each group."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ..estimation.columns import locate, matches, tidy
from ..estimation.sample import AllRows, Array, GroupData, Sample, SmallSample, TooFewRows
from ..io.data import DataOptions, read_groups, read_rows, read_sample
from ..io.data.cases import picked_groups
from ..model.linear import LinearModel
from ..support.errors import DataError, OptionError

_ONE_FOR_EACH_GROUP = list, tuple, Mapping


class DataSource(NamedTuple):
    """The arguments of `estimate` that say what the data are.

    `cases` holds the data of each group by its label, once `with_all_cases` has read them.
    """

    data: Any
    covariance: Any
    n: Any
    means: Any
    group: str | None
    options: DataOptions
    cases: Mapping[str, GroupData] = MappingProxyType({})

    @property
    def has_groups(self) -> bool:
        """Whether the data come in groups: by a column, or as a matrix for each."""
        return self.group is not None or isinstance(self.n, _ONE_FOR_EACH_GROUP)


@contextmanager
def group_samples(model: LinearModel, source: DataSource) -> Iterator[Mapping[str, Sample]]:
    """Read a sample for each group, by its label, and close them afterwards.

    Their variables are sorted, so that their order owes nothing to the model's or the data's.
    """
    variables = sorted(model.observed)
    labels = model.reading.group_labels
    samples: Mapping[str, Sample]
    _require_one_kind(source)
    if source.group is None:
        parts = _as_labelled(_by_label(source), labels, source)
        samples = {label: _one_sample(model, part) for label, part in parts.items()}
    else:
        samples = read_groups(variables, source.data, str(source.group), source.options, labels)
    with ExitStack() as opened:
        for sample in samples.values():
            opened.callback(sample.close)
        yield samples


def with_all_cases(model: LinearModel, source: DataSource) -> DataSource:
    """Read the data into the source, unless it holds them. Incomplete or few cases are no error."""
    if source.cases:
        return source
    _require_one_kind(source)
    labels = model.reading.group_labels
    if source.data is not None and source.covariance is None and source.n is None:
        group = None if source.group is None else str(source.group)
        variables = sorted(model.observed)
        rows = read_rows(AllRows, variables, source.data, group, source.options, labels)
        return source._replace(cases=rows)
    parts = _as_labelled(_by_label(source), labels, source)
    return source._replace(cases={label: _matrix(model, part) for label, part in parts.items()})


def _require_one_kind(source: DataSource) -> None:
    """Raise OptionError if arguments for rows of data come with those for a matrix."""
    if source.data is not None and source.means is not None:
        raise OptionError("means= belongs to a matrix: rows of data give their own means")
    has_matrix = source.data is None or source.covariance is not None or source.n is not None
    if source.group is not None and has_matrix:
        raise OptionError("--group (group=) names a column, so it needs data and not a matrix")


def _matrix(model: LinearModel, source: DataSource) -> Sample | SmallSample:
    try:
        return _one_sample(model, source)
    except TooFewRows:
        return SmallSample(int(source.n))


def _by_label(source: DataSource) -> dict[str, DataSource]:
    """Split a source into one for each group, where each has its own matrix."""
    if not source.has_groups:
        return {"": source}
    matrices, sizes = _labelled(source.covariance), _labelled(source.n)
    means = dict.fromkeys(matrices) if source.means is None else _labelled(source.means)
    if not matrices or sizes.keys() != matrices.keys() or means.keys() != matrices.keys():
        raise OptionError("for groups, covariance, n and means must each have one entry a group")
    return {
        label: source._replace(covariance=matrix, n=sizes[label], means=means[label])
        for label, matrix in matrices.items()
    }


def _labelled(parts: Any) -> dict[str, Any]:
    """Label the entries of a dict by key, and those of a list from 1. Anything else has none."""
    if not isinstance(parts, _ONE_FOR_EACH_GROUP):
        return {}
    items = parts.items() if isinstance(parts, Mapping) else enumerate(parts, 1)
    labelled = {tidy(label): part for label, part in items}
    if len(labelled) < len(parts):
        raise OptionError("two groups of covariance, n or means have the same label")
    return labelled


def _as_labelled(
    parts: dict[str, DataSource], labels: Sequence[str], source: DataSource
) -> dict[str, DataSource]:
    """Apply a script's group.label: it picks among named matrices, and names those of a list."""
    if not labels or not source.has_groups:
        return parts
    if isinstance(source.covariance, Mapping):
        picked = picked_groups(labels, {label: label for label in parts})
        return {label: parts[label] for label in picked}
    if len(set(labels)) != len(parts):
        raise DataError(f"group.label names {len(set(labels))} groups, and {len(parts)} were given")
    return dict(zip(labels, parts.values(), strict=False))


def _one_sample(model: LinearModel, source: DataSource) -> Sample:
    data, covariance, n, means, _, options, _ = source
    is_file = isinstance(covariance, (str, os.PathLike))
    means_lack_names = means is not None and not hasattr(means, "items")
    if is_file and means_lack_names and options.names is None:
        raise OptionError("beside a file, give means by name, as a dict or a Series")
    sample = read_sample(sorted(model.observed), data, covariance, n, options, model.observed)
    if means is not None:
        if hasattr(covariance, "keys"):
            # The keys of a DataFrame are its columns.
            order = covariance.keys()
        else:
            order = options.names or model.observed
        sample.mean = _means(means, list(map(str, order)), sample.names)
    return sample


def _means(means: Any, order: Sequence[str], names: Sequence[str]) -> Array:
    """Return the means in the order of `names`. Means without names come in `order`."""
    malformed = DataError(f"means must hold a number for each of {len(order)} variables")
    try:
        pairs = list(means.items() if hasattr(means, "items") else zip(order, means, strict=True))
    except (TypeError, ValueError):
        raise malformed from None
    labels = [label for label, _ in pairs]
    for name, positions in matches(names, labels).items():
        if not positions:
            raise DataError(f"means has no entry for {name!r}")
    chosen = [pairs[at] for at in locate(names, labels, "mean")]
    try:
        values = np.array([value for _, value in chosen], float)
    except (TypeError, ValueError):
        raise malformed from None
    if not np.isfinite(values).all():
        raise DataError("means must be finite numbers")
    return values
