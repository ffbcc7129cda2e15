"""The example graphs and formulas that ship with the package."""

from __future__ import annotations

from pathlib import Path

from ..io.models import read_graph
from ..model.graph import LatentFactorGraph
from ..support.errors import FormatError, suggestion

_PACKAGE = Path(__file__).parent.parent
# A wheel holds the folder inside the package, and a checkout beside it.
_FOLDER = (
    _PACKAGE / "instances" if (_PACKAGE / "instances").is_dir() else _PACKAGE.parent / "instances"
)


def example_files() -> dict[str, Path]:
    """Every example by name, with its file."""
    return {path.stem: path for path in sorted(_FOLDER.iterdir()) if path.suffix != ".md"}


def example_file(name: str) -> Path:
    """The file of the example called `name`. A start that fits only one name will do."""
    files = example_files()
    matches = [name] if name in files else [other for other in files if other.startswith(name)]
    if len(matches) != 1:
        raise FormatError(
            f"there is no example {name!r}{suggestion(name, matches or files)}: "
            "`lfhtc examples` lists them"
        )
    return files[matches[0]]


def example(name: str) -> LatentFactorGraph:
    """An example graph.

    >>> example("figure-1").latent
    ('L',)
    """
    return read_graph(example_file(name))
