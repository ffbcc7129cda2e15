"""The input of a batch: a folder, a JSON Lines file, or graphs from Python.

Models are only cut apart here. Workers parse them, and need no access to the files.
"""

from __future__ import annotations

import hashlib
import json
import os
import pickle
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

from ..io.files import PathLike
from ..io.models import parse_file, parse_graph
from ..io.models.json_format import parse_json
from ..io.source import MAX_BYTES, decode, label, open_text, read_bytes
from ..model.graph import LatentFactorGraph, require_graph
from ..support.documents import field
from ..support.errors import FormatError, GraphError, LfhtcError, LimitError, OptionError
from .output import writing

Source = PathLike | Iterable[LatentFactorGraph]

_UNDECODED = re.compile("[\udc80-\udcff]")


class Model(NamedTuple):
    """`content` is the bytes of a file, a line of JSON, a graph, or why none could be had."""

    name: str
    content: bytes | str | LatentFactorGraph | LfhtcError


class Reader(NamedTuple):
    """The options of `read_graph`."""

    format: str | None = None
    latent: tuple[str, ...] | None = None
    orthogonal: bool = False
    encoding: str | None = None

    def check(self) -> None:
        """A bad option is the fault of the run, not of each model. Reading nothing finds it."""
        with suppress(FormatError):
            parse_graph(decode(b"", "", self.encoding), self.format)

    def read(self, model: Model) -> tuple[str, LatentFactorGraph | LfhtcError]:
        """The model's name, which a line may give itself, and its graph or its fault."""
        name, content = model
        try:
            if isinstance(content, bytes):
                content = parse_file(content, name, *self)
            elif isinstance(content, str):
                document = parse_json(content)
                name = _take_name(document) or name
                content = self._document(document)
        except (FormatError, GraphError) as error:
            content = error
        return name, content

    def _document(self, document: Any) -> LatentFactorGraph:
        text = field(document, "model", str, "the line", None)
        if text is None:
            return parse_graph(json.dumps(document), "json", self.latent)
        for key in document:
            if key != "model":
                raise FormatError(f'a line with "model" takes a "name" too, but not {key!r}')
        return parse_graph(text, self.format, self.latent, orthogonal=self.orthogonal)


def _take_name(document: object) -> str | None:
    for key in "name", "id":
        if isinstance(document, dict) and type(document.get(key)) in (str, int):
            return str(document.pop(key))
    return None


def models_of(source: Source, encoding: str | None, ours: set[str]) -> Iterator[Model]:
    """The models in order. In a folder, files that are `ours` are passed over."""
    if isinstance(source, (str, os.PathLike)):
        if source != "-" and os.path.isdir(source):
            return _in_folder(Path(source), "", ours)
        return _in_lines(source, encoding)
    if not isinstance(source, Iterable):
        raise OptionError(f"a batch takes a path or some graphs, not a {type(source).__name__}")
    return (_given(f"graph {number}", graph) for number, graph in enumerate(source, 1))


def _given(name: str, graph: object) -> Model:
    try:
        return Model(name, require_graph(graph))
    except LfhtcError as error:
        return Model(name, error)


def _in_folder(folder: Path, prefix: str, ours: set[str]) -> Iterator[Model]:
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise FormatError(f"cannot read {folder}: {error.strerror}") from None
    for name in names:
        path = folder / name
        if name.startswith(".") or os.path.realpath(path) in ours:
            continue
        if os.path.isdir(path) and not os.path.islink(path):
            yield from _in_folder(path, f"{prefix}{name}/", ours)
        else:
            yield Model(prefix + name, _content(path))


def _content(path: Path) -> bytes | LfhtcError:
    # Opening a named pipe could wait for ever.
    if not os.path.isfile(path):
        return FormatError("it is not a regular file, nor a link to one")
    try:
        return read_bytes(path)
    except LfhtcError as error:
        return error


def _in_lines(path: PathLike, encoding: str | None) -> Iterator[Model]:
    objects = others = 0
    for number, line in enumerate(_lines(path, encoding), 1):
        if not (line := line.strip().strip("\ufeff\x1a")):
            continue
        if line.startswith("{") and ":" in line:
            objects += 1
        else:
            others += 1
        fault = FormatError("the line is not valid text: name the file's encoding with --encoding")
        yield Model(f"line {number}", fault if _UNDECODED.search(line) else line)
    if others and not objects:
        raise FormatError(
            f"{label(path)} is not JSON Lines, with one whole graph on each line. A batch takes "
            "such a file, or a folder of models in any format; `identify` takes a single model"
        )


def _lines(path: PathLike, encoding: str | None) -> Iterator[str]:
    stream: Any
    with open_text(path, encoding) as stream:
        # A stray byte spoils its own line only.
        stream.reconfigure(errors="surrogateescape")
        while line := stream.readline(MAX_BYTES + 1):
            if len(line) > MAX_BYTES:
                raise LimitError(f"{label(path)} has a line of over {MAX_BYTES // 2**20} MiB")
            yield line


class Snapshot:
    """The models as they were at the start, on disk: the input may be a pipe, or change later."""

    def __init__(self, file: IO[bytes], models: Iterable[Model]) -> None:
        self._file, self.size = file, 0
        digest = hashlib.sha256()
        for model in models:
            content = _as_bytes(model.content)
            digest.update(f"{json.dumps(model.name)} {len(content)} ".encode() + content)
            with writing("a temporary copy of the input"):
                pickle.dump(model, file)
                file.flush()
            self.size += 1
        self.fingerprint = digest.hexdigest()

    def __iter__(self) -> Iterator[Model]:
        self._file.seek(0)
        return (pickle.load(self._file) for _ in range(self.size))


@contextmanager
def snapshot(models: Iterable[Model]) -> Iterator[Snapshot]:
    with writing("a temporary copy of the input"):
        file = tempfile.TemporaryFile()  # noqa: SIM115
    with file:
        yield Snapshot(file, models)


def _as_bytes(content: bytes | str | LatentFactorGraph | LfhtcError) -> bytes:
    if isinstance(content, LatentFactorGraph):
        content = json.dumps([content.to_dict(), content.notes])
    if isinstance(content, LfhtcError):
        return b""
    return content.encode(errors="surrogatepass") if isinstance(content, str) else content
