"""Ask whether the criterion identifies the effects on one variable.

The latent-factor half-trek criterion needs a triple (Y, Z, H): instruments Y, latent confounders H
to cancel, and a proxy in Z for each of them. The answer is yes with a triple, no, or unknown if
time runs out. A no does not mean that the effects are not identifiable: for that, use identify.

examples:  lfhtc decide example:figure-3a 4 --solved 1 2
           lfhtc decide example:figure-3a 4 --max-latents 0 --proof no
"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from ...io.json_text import dump_json
from ...methods.criteria.decide import decide
from ...proof.results import Decision
from ...report.text.layout import plain
from ...support.clock import Clock
from ..options import add_search_options, search_options
from ..output import OK, add_json_option, emit, show, showing_partial, warn
from ..progress import progress_line
from ..query_input import add_query_arguments, read_query

if TYPE_CHECKING:
    from ...io.cnf.proofs import ProofFiles


def configure(parser: argparse.ArgumentParser) -> None:
    add_query_arguments(parser)
    parser.add_argument(
        "--proof",
        metavar="NAME",
        help="for a no, write the question as NAME.cnf and its refutation as NAME.drat, which any "
        "DRAT checker can confirm",
    )
    add_json_option(parser)
    add_search_options(parser)


def run(arguments: argparse.Namespace) -> int:
    graph, node = read_query(arguments)
    if arguments.proof is not None:
        from ...io.cnf.proofs import proof_files

        # A name that will not do should fail before the search, not after it.
        proof_files(arguments.proof)
    clock = Clock(arguments.time_limit)
    with showing_partial(arguments), progress_line() as progress:
        options = search_options(arguments)
        result = decide(graph, node, arguments.solved, progress=progress, **options)
    if arguments.proof is None:
        show(result, arguments)
        return OK
    files = None
    # The answer is shown even if writing its proof fails or is interrupted.
    try:
        files = _prove(result, arguments.proof, clock)
    finally:
        _show_with_proof(result, files, arguments)
    return OK


def _prove(result: Decision, name: str, clock: Clock) -> ProofFiles | None:
    """Write the refutation behind a "no", or warn that there is none and return None."""
    from ...io.cnf.proofs import write_proof

    if result.answer != "no":
        warn(f'no proof was written: the answer is "{result.answer}", and only a "no" has one')
        return None
    with progress_line() as progress:
        files = write_proof(result, name, clock.remaining(), progress=progress)
    if files is None:
        warn("no proof was written: time ran out after the answer was found. Raise --time-limit")
    return files


def _show_with_proof(
    result: Decision, files: ProofFiles | None, arguments: argparse.Namespace
) -> None:
    if arguments.json:
        proof = files._asdict() if files else None
        emit(dump_json({**result.to_dict(), "proof": proof}), None)
        return
    print(result)
    if files:
        print(plain(f"Proof: {files.drat} refutes {files.cnf}. Any DRAT checker can confirm it."))
