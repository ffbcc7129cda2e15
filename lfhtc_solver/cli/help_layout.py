"""The layout of `--help`: a short usage line, the everyday options first, and the criterion's last.

What a command adds straight to its parser is an everyday option. Its own titled groups follow, and
then the sections that commands share, always in the order of `Section`.
"""

from __future__ import annotations

import argparse
from enum import Enum


class Section(Enum):
    """A titled group of options that several commands have, with the lines that introduce it."""

    MODEL = "reading the model", None
    LAVAAN = (
        "lavaan's options",
        "Give those that you fit the model with. For an R script, the default is what its call "
        "says.",
    )
    RUNNING = (
        "long runs",
        "Finished work is saved in a checkpoint, so the same command resumes after Ctrl-C or a "
        "kill.",
    )
    METHODS = "choosing the methods", None
    CRITERION = (
        "tuning the graphical criterion",
        "Only for those who study the half-trek criterion, or whose graph is so large that its "
        "search is slow. Each step of the criterion identifies the effects on one variable, by "
        "cancelling a set H of latent confounders.",
    )

    def __init__(self, title: str, introduction: str | None) -> None:
        self.title = title
        self.introduction = introduction


_PLACES = {shared.title: place for place, shared in enumerate(Section, 1)}


def section(parser: argparse.ArgumentParser, shared: Section) -> argparse._ArgumentGroup:
    """Return the parser's group for a shared section, and create it on first use."""
    for group in parser._action_groups:
        if group.title == shared.title:
            return group
    return parser.add_argument_group(shared.title, shared.introduction)


def finish_help(parser: argparse.ArgumentParser) -> None:
    """Lay out the help of a command that has all of its arguments."""
    add_help_option(parser)
    parser.usage = _short_usage(parser)
    # The sort is stable, so the groups that are not shared stay first, in their own order.
    parser._action_groups.sort(key=lambda group: _PLACES.get(group.title or "", 0))


def add_help_option(options: argparse._ActionsContainer) -> None:
    """Add `--help` after the other options. Left to itself, argparse would list it first."""
    options.add_argument("-h", "--help", action="help", help="show this help and exit")


def _short_usage(parser: argparse.ArgumentParser) -> str:
    """Return a usage line that names the positional arguments only."""
    words = ["%(prog)s", "[options]"]
    for action in parser._actions:
        if not action.option_strings:
            name = str(action.metavar or action.dest)
            words.append(name if action.required else f"[{name}]")
    return " ".join(words)


class Formatter(argparse.HelpFormatter):
    """A formatter that wraps prose, but keeps tables and examples as they are written."""

    def _split_lines(self, text: str, width: int) -> list[str]:
        # Only help needs this module, so it stays out of every other start.
        import textwrap

        # A flag or a format's name must not be cut at its hyphen.
        return textwrap.wrap(" ".join(text.split()), width, break_on_hyphens=False)

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        import textwrap

        paragraphs = []
        for paragraph in text.strip().split("\n\n"):
            has_columns = "  " in paragraph
            if not has_columns:
                paragraph = "\n".join(self._split_lines(paragraph, width - len(indent)))
            paragraphs.append(textwrap.indent(paragraph, indent))
        return "\n\n".join(paragraphs)
