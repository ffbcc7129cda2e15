"""Finding the command, running it, and turning errors into exit statuses."""

from __future__ import annotations

import argparse
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

from .. import __version__
from ..io.files import guarding_files
from ..support.errors import LfhtcError
from . import commands
from .help_layout import Formatter, add_help_option, finish_help
from .output import BAD_INPUT, warn
from .streams import standard_streams

# The commands, under the titles that the help lists them by.
_COMMAND_GROUPS = {
    "everyday commands": (
        "identify",
        "advise",
        "diagnose",
        "estimate",
        "draw",
        "simulate",
        "convert",
        "batch",
        "verify",
        "examples",
        "r-package",
    ),
    "for research on the half-trek criterion and its NP-hardness": (
        "decide",
        "census",
        "encode",
        "reduce",
    ),
}
COMMANDS = tuple(name for names in _COMMAND_GROUPS.values() for name in names)

_DESCRIPTION = "Which parameters of a linear model can be recovered from the covariances, and how?"
_EPILOG = """\
start with:   lfhtc identify example:flawed-factors
more help:    lfhtc COMMAND --help
exit status:  0 it ran, whatever the verdict; 2 bad input or usage;
              1 verify, --require-identified or --strict failed; 130 interrupted"""
# An abbreviated flag would stop working when a later release adds a similar one.
_STYLE: dict[str, Any] = {"formatter_class": Formatter, "add_help": False, "allow_abbrev": False}
_BROKEN_PIPE = 141


def build_parser(only: str | None = None) -> argparse.ArgumentParser:
    """Build the parser of every command, or of `only` one, which spares the others' imports."""
    usage = "%(prog)s COMMAND [options] ..."
    parser = argparse.ArgumentParser("lfhtc", usage, _DESCRIPTION, _EPILOG, **_STYLE)
    # argparse would put all commands in one list, so `_list_commands` writes its own.
    subparsers = parser.add_subparsers(
        prog="lfhtc", metavar="COMMAND", required=True, help=argparse.SUPPRESS
    )
    if only in COMMANDS:
        _add_command(subparsers, only)
    else:
        for name in COMMANDS:
            _add_command(subparsers, name)
        _list_commands(parser, subparsers.choices)
    options = parser.add_argument_group("options")
    options.add_argument(
        "--version",
        action="version",
        version=f"lfhtc {__version__}",
        help="show the version and exit",
    )
    add_help_option(options)
    return parser


def _add_command(
    subparsers: argparse._SubParsersAction[argparse.ArgumentParser], name: str
) -> None:
    module = import_module(f".{name.replace('-', '_')}", commands.__name__)
    command = subparsers.add_parser(name, description=module.__doc__, **_STYLE)
    module.configure(command)
    finish_help(command)
    command.set_defaults(run=module.run)


def _list_commands(
    parser: argparse.ArgumentParser, parsers: Mapping[str, argparse.ArgumentParser]
) -> None:
    """Give the help a section for each group of commands, with the first line of each one's own."""
    width = max(map(len, COMMANDS))
    for title, names in _COMMAND_GROUPS.items():
        lines = []
        for name in names:
            summary, _, _ = (parsers[name].description or "").partition("\n")
            lines.append(f"{name:{width}}  {summary}")
        parser.add_argument_group(title, "\n".join(lines))


def run(parser: argparse.ArgumentParser, words: Sequence[str]) -> int:
    """Run the command that the words name, and return its exit status."""
    try:
        with standard_streams(), guarding_files():
            arguments = parser.parse_args(words)
            status: int = arguments.run(arguments)
    except LfhtcError as error:
        warn(str(error), "error")
        return BAD_INPUT
    except MemoryError:
        warn("the input needs more memory than there is", "error")
        return BAD_INPUT
    except BrokenPipeError:
        return _BROKEN_PIPE
    return status
