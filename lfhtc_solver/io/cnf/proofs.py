"""A "no" on disk: the query as CNF, and a DRAT refutation of it."""

from __future__ import annotations

import os
from typing import NamedTuple

from ...hardness.encoding import FORMAT, encode_within
from ...hardness.refutation import refutation
from ...methods.criteria.dispatch import make_settings
from ...proof.results import Decision
from ...support.clock import Clock, ProgressCallback, TimeUp
from ...support.errors import FormatError, OptionError
from ..files import PathLike, atomic_file

_SUFFIXES = ".cnf", ".drat", ".drup"
# An encoded query has a comment that starts like this.
_MARK = f'c {{"format":"{FORMAT}"'.encode()


class ProofFiles(NamedTuple):
    """The paths that `write_proof` wrote: the query as `cnf`, and its refutation as `drat`."""

    cnf: str
    drat: str


def write_proof(
    decision: Decision,
    path: PathLike,
    time_limit: float | None = None,
    *,
    progress: ProgressCallback | None = None,
) -> ProofFiles | None:
    """Write the query behind a "no" as CNF, with a DRAT refutation of it.

    The proof comes from a search of its own, whichever engine gave the answer.

    Parameters
    ----------
    decision : Decision
        A result of `decide` whose answer is "no".
    path : path
        The files are `path`.cnf and `path`.drat.
    time_limit : float, optional
        Seconds for the search. By default there is no limit.
    progress : callable, optional
        It is called with a `Progress` during the search.

    Returns
    -------
    ProofFiles or None
        The names of the two files, or None if time ran out. Nothing is written in that case.

    Raises
    ------
    OptionError
        If the answer is not "no", or `path` is not a name.
    FormatError
        If a file cannot be written, or `path`.cnf holds a formula that is no encoded query.
    SolverError
        If the solver fails.
    """
    if not isinstance(decision, Decision) or decision.answer != "no":
        raise OptionError('only a result of `decide` whose answer is "no" has a refutation')
    files = proof_files(path)
    clock = Clock(time_limit)
    settings = make_settings(
        "sat",
        decision.max_latents,
        decision.min_children,
        smallest=False,
        presolve=False,
        workers=1,
    )
    try:
        encoding = encode_within(clock, decision.graph, decision.node, decision.solved, settings)
        with atomic_file(files.cnf) as cnf, atomic_file(files.drat) as drat:
            drat.writelines(refutation(encoding.formula, clock, progress))
            cnf.write(encoding.to_dimacs().encode())
            cnf.flush()
    except TimeUp:
        return None
    return files


def proof_files(path: PathLike) -> ProofFiles:
    """Name the two files, once it is clear that writing them loses no formula of the user's."""
    name = os.fspath(path)
    if name == "-" or not os.path.basename(name):
        raise OptionError(f"a proof is two files, NAME.cnf and NAME.drat: {name!r} is not a NAME")
    stem, suffix = os.path.splitext(name)
    stem = stem if suffix in _SUFFIXES else name
    files = ProofFiles(f"{stem}.cnf", name if suffix == ".drup" else f"{stem}.drat")
    if not os.path.isdir(os.path.dirname(stem) or "."):
        raise FormatError(f"cannot write {files.cnf}: there is no such folder")
    if os.path.isfile(files.cnf) and not _may_replace(files.cnf):
        raise FormatError(
            f"{files.cnf} exists and is not an encoded query: give the proof another name"
        )
    return files


def _may_replace(path: str) -> bool:
    """Tell whether a file is empty, or holds an encoded query."""
    try:
        with open(path, "rb") as stream:
            return not stream.peek(1) or any(line.startswith(_MARK) for line in stream)
    except OSError:
        return False
