"""Give each direct effect a verdict.

example:  lfhtc identify example:figure-1
"""

from __future__ import annotations

import argparse

from ...io.models.json_format import dump_json
from ...methods.identify import identify
from ...proof.results import IDENTIFIED, Identification
from ...report.text.identification import text
from ...report.text.layout import arrow, page
from ...support.errors import OptionError
from ..model_input import add_model_arguments, read_model
from ..options import add_method_options, add_search_options, search_options
from ..output import FAILED, OK, add_json_option, emit, show, showing_partial, warn
from ..progress import progress_line


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_method_options(parser)
    add_search_options(parser)
    add_json_option(parser)
    parser.add_argument("--steps", action="store_true", help="print each certificate in full")
    parser.add_argument("--html", metavar="FILE", help="also write the result as one HTML page")
    _add_formula_options(parser.add_argument_group("formulas"))
    parser.add_argument(
        "--require-identified",
        action="store_true",
        help="exit with 1 unless every effect is identified",
    )


def _add_formula_options(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--formulas", action="store_true", help="give each effect as a function of the covariances"
    )
    group.add_argument(
        "--formula-format",
        choices=("text", "latex", "sympy"),
        help="print the formulas alone, in this form",
    )
    group.add_argument(
        "--expand", action="store_true", help="write the formulas in the covariances alone"
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.html == "-":
        raise OptionError("--html needs a file, because the report takes standard output")
    graph = read_model(arguments)
    with showing_partial(arguments), progress_line() as progress:
        options = search_options(arguments)
        result = identify(
            graph, arguments.method, seed=arguments.seed, progress=progress, **options
        )
    if arguments.formulas or arguments.formula_format or arguments.expand:
        _show_with_formulas(result, arguments)
    elif arguments.json:
        show(result, arguments)
    else:
        print(text(result, arguments.steps))
    if arguments.html:
        from ...report.page.html_page import html_page

        emit(html_page(result), arguments.html)
    return FAILED if arguments.require_identified and result.verdict != IDENTIFIED else OK


def _show_with_formulas(result: Identification, arguments: argparse.Namespace) -> None:
    from ...estimation import formulas

    found = formulas(result, expand=arguments.expand)
    if arguments.json:
        emit(dump_json({**result.to_dict(), "formulas": found.to_dict()}), None)
    elif arguments.formula_format:
        forms = {"text": found.to_text, "latex": found.to_latex, "sympy": found.to_python}
        print(page(forms[arguments.formula_format]().split("\n")))
        for entry in found.missing:
            warn(f"no formula for {arrow(entry.tail, entry.head)}: {entry.reason}")
        for warning in found.warnings:
            warn(warning)
    else:
        print(text(result, arguments.steps), found, sep="\n\n")
