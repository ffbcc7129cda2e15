"""The entry point: find the command, run it, and turn errors into exit statuses."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from .. import __version__
from ..io.files import guarding_files
from ..support.errors import LfhtcError
from . import commands
from .output import BAD_INPUT, INTERRUPTED, warn
from .streams import standard_streams, tell

COMMANDS = (
    "identify",
    "advise",
    "estimate",
    "draw",
    "decide",
    "verify",
    "convert",
    "simulate",
    "encode",
    "reduce",
    "census",
    "batch",
    "examples",
)
_DESCRIPTION = "Which parameters of a linear model can be recovered from the covariances, and how?"
_EPILOG = """\
start with:   lfhtc identify example:flawed-factors
exit status:  0 it ran, whatever the verdict; 1 verify or --require-identified failed;
              2 bad input or usage; 130 interrupted"""
_BROKEN_PIPE = 141


def build_parser(only: str | None = None) -> argparse.ArgumentParser:
    """The parser of every command, or of one, which spares the others' imports."""
    # An abbreviated flag would stop working when a later release adds a similar one.
    style: dict[str, Any] = {
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }
    parser = argparse.ArgumentParser("lfhtc", None, _DESCRIPTION, _EPILOG, **style)
    parser.add_argument("--version", action="version", version=f"lfhtc {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in [only] if only in COMMANDS else COMMANDS:
        module = import_module(f".{name}", commands.__name__)
        about = module.__doc__ or ""
        command = subparsers.add_parser(
            name, help=about.partition("\n")[0], description=about, **style
        )
        module.configure(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        with standard_streams(), guarding_files():
            arguments = build_parser(words[0] if words else None).parse_args(words or ["--help"])
            status: int = arguments.run(arguments)
    except LfhtcError as error:
        warn(str(error), "error")
        return BAD_INPUT
    except MemoryError:
        warn("the input needs more memory than there is", "error")
        return BAD_INPUT
    except KeyboardInterrupt:
        tell("lfhtc: interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        return _BROKEN_PIPE
    return status
