"""The MODEL of `estimate` and `simulate`."""

from __future__ import annotations

import argparse

from ..io.models import graph_in, model_in
from ..io.source import label, read_bytes
from ..model.graph import LatentFactorGraph
from ..model.linear import LinearModel, as_model
from ..support.errors import FormatError, GraphError
from .model_input import input_path, reading_options


class ModelFile:
    """It is read once, since it may be standard input, and parsed as often as needed."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.options, path = reading_options(arguments), input_path(arguments.model)
        self.content, self.name = read_bytes(path), label(path)

    def model(self) -> LinearModel:
        """A few files make sense as a graph only, such as one that states an edge twice."""
        try:
            return model_in(self.content, self.options, self.name)
        except (FormatError, GraphError):
            if graph := self.graph():
                return as_model(graph)
            raise

    def graph(self) -> LatentFactorGraph | None:
        """The graph view in the order of the file, if there is one."""
        try:
            return graph_in(self.content, self.options, self.name)
        except (FormatError, GraphError):
            return None

    def in_groups(self, count: int) -> LinearModel:
        """As lavaan reads it for data with `count` groups, where means are the default."""
        options = self.options._replace(groups=self.options.groups or count)
        model = model_in(self.content, options, self.name)
        stated = options.meanstructure, model.reading.argument("meanstructure")
        if count == 1 or stated != (None, None):
            return model
        return model_in(self.content, options._replace(meanstructure=True), self.name)
