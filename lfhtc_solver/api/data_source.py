"""From the arguments of `estimate` to a sample for each group."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..estimation.sample import Array, Sample
from ..io.data import DataOptions, read_groups, read_sample
from ..io.data.cases import picked_groups
from ..model.linear import LinearModel
from ..support.errors import DataError, OptionError


class DataSource(NamedTuple):
    """The arguments of `estimate` that say what the data are."""

    data: Any
    covariance: Any
    n: Any
    means: Any
    group: str | None
    options: DataOptions

    @property
    def has_groups(self) -> bool:
        return self.group is not None or isinstance(self.n, (list, tuple, Mapping))


@contextmanager
def group_samples(model: LinearModel, source: DataSource) -> Iterator[Mapping[str, Sample]]:
    """By group. The order of their variables owes nothing to the model's or the data's."""
    variables, labels = sorted(model.observed), model.reading.group_labels
    samples: Mapping[str, Sample]
    if source.data is not None and source.means is not None:
        raise OptionError("means= belongs to a matrix: rows of data give their own means")
    if source.group is None:
        parts = _as_labelled(_by_label(source), labels, source)
        samples = {label: _one_sample(model, part) for label, part in parts.items()}
    elif source.data is None or source.covariance is not None or source.n is not None:
        raise OptionError("--group (group=) names a column, so it needs data and not a matrix")
    else:
        samples = read_groups(variables, source.data, str(source.group), source.options, labels)
    with ExitStack() as opened:
        for sample in samples.values():
            opened.callback(sample.close)
        yield samples


def _by_label(source: DataSource) -> dict[str, DataSource]:
    """A source for each group, where each has its own matrix."""
    if not source.has_groups:
        return {"": source}

    def labelled(parts: Any) -> dict[str, Any]:
        items = parts.items() if isinstance(parts, Mapping) else enumerate(parts, 1)
        return {str(label): part for label, part in items}

    given = [source.covariance, source.n] + [source.means] * (source.means is not None)
    if all(isinstance(parts, (list, tuple, Mapping)) for parts in given):
        matrices, sizes, *means = map(labelled, given)
        if matrices and all(other.keys() == matrices.keys() for other in (sizes, *means)):
            return {
                label: source._replace(
                    covariance=matrix, n=sizes[label], means=means[0][label] if means else None
                )
                for label, matrix in matrices.items()
            }
    raise OptionError("for groups, covariance, n and means must each have one entry a group")


def _as_labelled(
    parts: dict[str, DataSource], labels: Sequence[str], source: DataSource
) -> dict[str, DataSource]:
    """A script's group.label picks among matrices that have names, and names those of a list."""
    if not labels or not source.has_groups:
        return parts
    if isinstance(source.covariance, Mapping):
        return {name: parts[name] for name in picked_groups(labels, {n: n for n in parts})}
    if len(set(labels)) != len(parts):
        raise DataError(f"group.label names {len(set(labels))} groups, and {len(parts)} were given")
    return dict(zip(labels, parts.values(), strict=False))


def _one_sample(model: LinearModel, source: DataSource) -> Sample:
    data, covariance, n, means, _, options = source
    is_file, is_bare = isinstance(covariance, (str, os.PathLike)), not hasattr(means, "items")
    if means is not None and is_file and is_bare and options.names is None:
        raise OptionError("beside a file, give means by name, as a dict or a Series")
    sample = read_sample(sorted(model.observed), data, covariance, n, options, model.observed)
    if means is not None:
        # The keys of a DataFrame are its columns.
        named = hasattr(covariance, "keys")
        order = covariance.keys() if named else options.names or model.observed
        sample.mean = _means(means, list(map(str, order)), sample.names)
    return sample


def _means(means: Any, order: Sequence[str], names: Sequence[str]) -> Array:
    try:
        pairs = means.items() if hasattr(means, "items") else zip(order, means, strict=True)
        by_name = {str(name): value for name, value in pairs}
        values = np.array([by_name[name] for name in names], float)
    except KeyError as error:
        raise DataError(f"means has no entry for {error}") from None
    except (TypeError, ValueError):
        raise DataError(f"means must hold a number for each of {len(order)} variables") from None
    if not np.isfinite(values).all():
        raise DataError("means must be finite numbers")
    return values
