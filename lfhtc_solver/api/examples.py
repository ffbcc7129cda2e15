"""The example models and formulas that ship with the package."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ..io.models import read_graph, read_model
from ..support.errors import FormatError, suggestion

_PACKAGE = Path(__file__).parents[1]
# A wheel holds the folder inside the package, and a checkout beside it.
_FOLDER = (
    _PACKAGE / "instances" if (_PACKAGE / "instances").is_dir() else _PACKAGE.parent / "instances"
)


def example_files() -> dict[str, Path]:
    """List the examples.

    Returns
    -------
    dict
        The file of each example, by name.
    """
    return {path.stem: path for path in sorted(_FOLDER.iterdir()) if path.suffix != ".md"}


def example_file(name: str) -> Path:
    """Find the file of an example.

    Parameters
    ----------
    name
        Its name, or a start that fits only one name.

    Returns
    -------
    Path
        A model, or a formula in DIMACS.

    Raises
    ------
    FormatError
        If no example, or more than one, fits the name.
    """
    files = example_files()
    matches = [name] if name in files else [other for other in files if other.startswith(name)]
    if len(matches) != 1:
        raise FormatError(
            f"there is no example {name!r}{suggestion(name, matches or files)}: "
            "`lfhtc examples` lists them"
        )
    return files[matches[0]]


def example(name: str) -> Any:
    """Read an example model.

    Parameters
    ----------
    name
        Its name, or a start that fits only one name.

    Returns
    -------
    LatentFactorGraph or LinearModel
        The graph, unless the model has no graph view or its file asks about a total effect.

    Raises
    ------
    FormatError
        If there is no such example, or if it is a formula.

    Examples
    --------
    >>> example("figure-1").latent
    ('L',)
    >>> example("front-door").questions
    (('smoking', 'cancer'),)
    """
    path = example_file(name)
    model = read_model(path)
    return read_graph(path) if model.graph and not model.questions else model
