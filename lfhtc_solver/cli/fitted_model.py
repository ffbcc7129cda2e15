"""The MODEL of `estimate`, `diagnose` and `simulate`."""

from __future__ import annotations

import argparse

from ..io.languages import fitting_of
from ..io.models import graph_in, model_in
from ..io.source import label, read_bytes
from ..model.graph import LatentFactorGraph
from ..model.linear import LinearModel, as_model
from ..support.errors import FormatError, GraphError
from .model_input import input_path, reading_options


class ModelFile:
    """The file of a model. It is read once, since it may be standard input, and parsed often."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.options = reading_options(arguments)
        path = input_path(arguments.model)
        self.content = read_bytes(path)
        self.name = label(path)

    def model(self) -> LinearModel:
        """Return the model, or else the graph of a file that makes sense only as one.

        A file that states an edge twice is of that kind.
        """
        try:
            return model_in(self.content, self.options, self.name)
        except (FormatError, GraphError):
            if graph := self.graph():
                return as_model(graph)
            raise

    def graph(self) -> LatentFactorGraph | None:
        """Return the graph view in the order of the file, if there is one."""
        try:
            return graph_in(self.content, self.options, self.name)
        except (FormatError, GraphError):
            return None

    def in_groups(self, count: int) -> LinearModel:
        """Return the model for data with `count` groups, where means are the default."""
        options = self.options._replace(groups=self.options.groups or count)
        model = model_in(self.content, options, self.name)
        file_decides = fitting_of(model).asks_for_means(model.reading) is not None
        if count == 1 or file_decides or options.meanstructure is not None:
            return model
        return model_in(self.content, options._replace(meanstructure=True), self.name)
