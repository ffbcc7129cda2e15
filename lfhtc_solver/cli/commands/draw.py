"""Draw a model, with its verdicts.

In place of a model, it takes a result that identify or decide saved with --json, or a CNF formula,
for which it draws the graph that reduce builds.

examples:  lfhtc draw example:figure-1 -o model.svg
           lfhtc draw example:figure-3a --node 4 -o step.pdf
           lfhtc draw example:appendix-b -o gadgets.png
"""

from __future__ import annotations

import argparse
import sys

from ...api.verify import verify
from ...hardness.reduction import reduce
from ...io.cnf.dimacs import is_dimacs, read_dimacs
from ...io.saved_results import read_result
from ...io.source import label
from ...methods.criteria.decide import decide
from ...methods.identify import identify
from ...model.graph import LatentFactorGraph
from ...model.linear import LinearModel
from ...proof.results import DECISION_FORMAT, RESULT_FORMAT, Decision, Identification
from ...report.pictures.picture import FORMATS, Drawable, draw, picture_format, step_node
from ...report.text.headlines import leading_lines
from ...report.text.layout import describe, page
from ...report.text.model_words import describe_model
from ...support.clock import ProgressCallback
from ...support.errors import FormatError, OptionError
from ..model_input import add_model_arguments, input_path, read_linear_model
from ..options import add_method_options, add_quantity_option, add_search_options, search_options
from ..output import OK, warn_of_reading
from ..progress import progress_line
from ..query_input import json_object, previewing, stored_query

# A search that is cut short still deserves its picture.
_LEAST_LAYOUT_SECONDS = 10


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="the .svg, .png, .pdf or .dot file to write (default: standard output)",
    )
    parser.add_argument(
        "--to",
        choices=FORMATS,
        help="the picture's format (default: the ending of FILE, or else svg)",
    )
    parser.add_argument(
        "--no-verdicts", dest="verdicts", action="store_false", help="draw the model alone"
    )
    add_quantity_option(parser)
    parser.add_argument(
        "--node",
        metavar="NODE",
        help="highlight the variables and paths that identify the effects on this variable",
    )
    add_method_options(parser)
    add_search_options(parser)


def run(arguments: argparse.Namespace) -> int:
    path = None if arguments.output in (None, "-") else arguments.output
    kind = picture_format(path, arguments.to)
    if arguments.output is None and kind != "dot" and sys.stdout.isatty():
        raise OptionError("a picture cannot be shown in the terminal: add -o FILE.svg")
    with progress_line() as progress:
        subject, node = _subject(arguments, progress)
        limit = arguments.time_limit
        layout_limit = None if limit is None else max(limit, _LEAST_LAYOUT_SECONDS)
        picture = draw(subject, path, node, format=kind, time_limit=layout_limit)
    if path is None:
        warn_of_reading(_notes(subject))
        sys.stdout.buffer.write(picture.data)
    else:
        print(page([*_summary(subject), f"Wrote {path}."]))
    return OK


def _subject(
    arguments: argparse.Namespace, progress: ProgressCallback | None
) -> tuple[Drawable, str | None]:
    with previewing(arguments) as text:
        document = json_object(text)
        must_be_model = arguments.format or arguments.latent
        if is_dimacs(text) and not must_be_model:
            return _formula(arguments, progress), arguments.node
        if document.get("format") in (RESULT_FORMAT, DECISION_FORMAT) and not must_be_model:
            return _saved(arguments), arguments.node
        model = read_linear_model(arguments)
    options = {**search_options(arguments), "progress": progress}
    if not arguments.verdicts:
        if arguments.node is None or model.graph is None:
            return model, arguments.node
        return decide(model.graph, arguments.node, **options), None
    node = stored_query(document) if arguments.node is None else arguments.node
    node = None if node is None else step_node(model, node)
    options |= {"seed": arguments.seed, "quantities": arguments.quantity}
    return identify(model, arguments.method, **options), node


def _formula(arguments: argparse.Namespace, progress: ProgressCallback | None) -> Drawable:
    if arguments.max_latents is not None or arguments.min_children > 3:
        raise OptionError("a bound on H would change the formula's answer: draw its graph instead")
    reduction = reduce(read_dimacs(input_path(arguments.model)))
    if not arguments.verdicts:
        return reduction
    options = {"presolve": arguments.presolve, "workers": arguments.workers, "progress": progress}
    return reduction.solve(arguments.engine, arguments.time_limit, **options)


def _saved(arguments: argparse.Namespace) -> Drawable:
    """A picture may be published, so a saved result is checked before it is drawn."""
    result = read_result(input_path(arguments.model))
    if not arguments.verdicts:
        return result.model if isinstance(result, Identification) else result.graph
    if problems := verify(result, arguments.time_limit).problems:
        raise FormatError(f"{label(arguments.model)} is not a valid result: {problems[0]}")
    return result


def _notes(subject: Drawable) -> tuple[str, ...]:
    if isinstance(subject, Identification):
        return subject.model.notes
    if isinstance(subject, Decision):
        return subject.graph.notes
    return subject.notes if isinstance(subject, LinearModel | LatentFactorGraph) else ()


def _summary(subject: Drawable) -> list[str]:
    if isinstance(subject, Identification):
        return [*describe_model(subject.model), *leading_lines(subject)]
    if isinstance(subject, LinearModel):
        return describe_model(subject)
    if isinstance(subject, Decision):
        return describe(subject.graph)
    return (
        describe(subject)
        if isinstance(subject, LatentFactorGraph)
        else str(subject).split("\n")[:2]
    )
