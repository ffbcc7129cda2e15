"""Say which parameters, effects and total effects can be recovered.

examples:  lfhtc identify example:flawed-factors
           lfhtc identify example:figure-1 --quantity "T1 -> O2" --formulas
"""

from __future__ import annotations

import argparse
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ...io.json_text import dump_json
from ...io.models import ReadOptions
from ...methods.identify import identify
from ...model.linear import LinearModel
from ...proof.results import Identification
from ...proof.verdicts import IDENTIFIED, STATUS_WORDS, QuantityVerdict
from ...report.text.dependences import reading_warnings
from ...report.text.identification import closing_lines, text
from ...report.text.layout import page
from ...report.text.remarks import advice_target, is_negative
from ...support.clock import Clock, ProgressCallback
from ...support.errors import Interrupted, LfhtcError, OptionError
from ..help_layout import Section, section
from ..model_input import add_model_arguments, read_linear_model
from ..options import (
    add_method_options,
    add_quantity_option,
    add_search_options,
    search_options,
    values_of,
)
from ..output import FAILED, OK, add_json_option, emit, showing_partial, warn
from ..progress import progress_line
from ..strict import add_strict_option, tell_why_strict_fails

if TYPE_CHECKING:
    from ...symbolic.written import Formulas


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_quantity_option(parser)
    parser.add_argument(
        "--formulas",
        action="store_true",
        help="show how to compute what is identified from the covariances",
    )
    parser.add_argument("--all", action="store_true", help="list every parameter with its verdict")
    parser.add_argument(
        "--witness",
        action="store_true",
        help="for what is not identifiable, show two sets of values with the same covariances",
    )
    parser.add_argument("--steps", action="store_true", help="show each step of the proof in full")
    add_json_option(parser)
    parser.add_argument(
        "--html", metavar="FILE", help="also write a web page with the picture and the verdicts"
    )
    parser.add_argument(
        "--require-identified",
        action="store_true",
        help="exit with status 1 unless the verdict, and that on each --quantity, is identified",
    )
    add_strict_option(parser)
    _add_formula_options(parser.add_argument_group("other forms of --formulas"))
    add_method_options(parser)
    section(parser, Section.METHODS).add_argument(
        "--draws",
        type=int,
        default=10,
        metavar="N",
        help="count the real solutions of a finite-to-one model at N random values (default 10)",
    )
    add_search_options(parser)


def _add_formula_options(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--formula-format",
        choices=("text", "latex", "sympy"),
        help="print the formulas alone, as text, LaTeX or a SymPy script",
    )
    group.add_argument(
        "--expand",
        action="store_true",
        help="write each formula in the covariances alone, without intermediate results",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.html == "-":
        raise OptionError("--html needs a file, because the report takes standard output")
    if arguments.witness and arguments.formula_format and not arguments.json:
        raise OptionError("--formula-format prints the formulas alone, so it cannot take --witness")
    model = read_linear_model(arguments)
    clock = Clock(arguments.time_limit)
    result = _identify(model, arguments.method, arguments, clock)
    with showing_partial(arguments), _keeping(result), progress_line() as progress:
        additions = _additions(result, arguments, clock, progress)
    _show(result, additions, arguments)
    if arguments.html:
        emit(_page(model, result, clock), arguments.html)
    if arguments.strict and not _passes_strictly(result):
        return FAILED
    is_checked = arguments.require_identified or arguments.strict
    if is_checked and not _passes(model, result, arguments, clock):
        return FAILED
    return OK


def _identify(
    model: LinearModel, method: str, arguments: argparse.Namespace, clock: Clock
) -> Identification:
    options = search_options(arguments)
    options.update(time_limit=clock.remaining(), seed=arguments.seed, draws=arguments.draws)
    with showing_partial(arguments), progress_line() as progress:
        return identify(model, method, quantities=arguments.quantity, progress=progress, **options)


def _additions(
    result: Identification,
    arguments: argparse.Namespace,
    clock: Clock,
    progress: ProgressCallback | None,
) -> dict[str, Any]:
    """Compute the formulas and witnesses that were asked for, by their keys in the JSON."""
    found: dict[str, Any] = {}
    if arguments.formulas or arguments.formula_format or arguments.expand:
        from ...symbolic.formula_set import formulas

        found["formulas"] = formulas(
            result, expand=arguments.expand, time_limit=clock.remaining(), progress=progress
        )
    if arguments.witness:
        from ...advice.witness import witnesses

        found["witness"] = witnesses(result, time_limit=clock.remaining(), progress=progress)
    return found


def _page(model: LinearModel, result: Identification, clock: Clock) -> str:
    """Return the HTML page. For a negative verdict it has advice, as far as time allows."""
    from ...api.advise import advise
    from ...report.page.html_page import html_page

    advice = None
    if is_negative(result):
        try:
            with progress_line() as progress:
                target = advice_target(result)
                advice = advise(model, target, time_limit=clock.remaining(), progress=progress)
        except LfhtcError as error:
            warn(f"the page has no suggestions: {error}")
    return html_page(result, advice)


@contextmanager
def _keeping(result: Identification) -> Iterator[None]:
    """Attach the result to a Ctrl-C in the block, so that the verdicts are not lost."""
    try:
        yield
    except KeyboardInterrupt:
        raise Interrupted(result) from None


def _show(result: Identification, additions: dict[str, Any], arguments: argparse.Namespace) -> None:
    if arguments.json:
        documents = {key: value.to_dict() for key, value in additions.items()}
        emit(dump_json(result.to_dict() | documents), None)
    elif arguments.formula_format:
        for warning in reading_warnings(result):
            warn(warning)
        _show_formulas(additions["formulas"], arguments.formula_format)
    else:
        report = text(result, arguments.steps, arguments.all, advise=None)
        parts = [report, *additions.values()]
        if closing := page(closing_lines(result, _advise_command(result, arguments))):
            parts.append(closing)
        print(*parts, sep="\n\n")


def _show_formulas(found: Formulas, form: str) -> None:
    """Print the formulas alone. What they rest on and what lacks one goes to standard error."""
    from ...report.text.formulas import missing_rows

    writers = {"text": found.to_text, "latex": found.to_latex, "sympy": found.to_python}
    write = writers[form]
    print(page(write().split("\n")))
    for note in found.notes:
        warn(note, "note")
    for name, reason in missing_rows(found):
        warn(f"no formula for {name}: {reason}")
    for warning in found.warnings:
        warn(warning)


def _asked(result: Identification, arguments: argparse.Namespace) -> Iterator[QuantityVerdict]:
    """Yield the verdicts on what --quantity names. A total effect has one in each group."""
    from ...model.quantities import quantities

    for question in arguments.quantity:
        quantity = quantities(result.model, [question])[0]
        named = result.quantity(quantity.name)
        for other in result.quantities:
            same_ends = (other.tail, other.head) == (named.tail, named.head)
            if other == named or (other.tail and same_ends):
                yield other


def _passes(
    model: LinearModel, result: Identification, arguments: argparse.Namespace, clock: Clock
) -> bool:
    """Tell whether the result meets --require-identified."""
    statuses = {result.verdict, *(quantity.status for quantity in _asked(result, arguments))}
    if statuses != {IDENTIFIED}:
        return False
    if result.method == "htc":
        # What the classical criterion identifies on the projection must hold in the factor model.
        verdict = _identify(model, "auto", arguments, clock).verdict
        if verdict != IDENTIFIED:
            warn(f"on the factor model itself, the verdict is {STATUS_WORDS[verdict]}")
            return False
    return True


def _passes_strictly(result: Identification) -> bool:
    """Tell whether the result meets what --strict adds, and say each reason why not."""
    from ...report.text.strict import strict_faults

    faults = strict_faults(result)
    for reasons in faults.values():
        tell_why_strict_fails(reasons)
    return not faults


def _advise_command(result: Identification, arguments: argparse.Namespace) -> str:
    """Return the command that gives advice on the same file, read in the same way.

    An effect that was asked about is the target.
    """
    words = ["lfhtc", "advise", arguments.model]
    for name, value in values_of(arguments, ReadOptions._fields).items():
        words += _option_words(name.replace("_", "-"), value)
    if target := advice_target(result):
        words += _option_words("target", target)
    return shlex.join(words)


def _option_words(flag: str, value: object) -> list[str]:
    """Return the words that give an option this value on the command line."""
    if value is None:
        return []
    if isinstance(value, bool):
        return [f"--{flag}" if value else f"--no-{flag}"]
    if isinstance(value, list):
        return [word for item in value for word in _option_words(flag, item)]
    if str(value).startswith("-"):
        # As a word of its own, the value would pass for a flag.
        return [f"--{flag}={value}"]
    return [f"--{flag}", str(value)]
