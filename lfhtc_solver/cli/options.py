"""The options that the searching commands share. Each goes to its own section of the help."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from typing import Any

from ..methods.criteria.dispatch import ENGINES
from ..methods.ladder import METHODS
from .help_layout import Section, section

DEFAULT_TIME_LIMIT = 60.0


def add_quantity_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--quantity",
        action="append",
        default=[],
        metavar='"X -> Y"',
        help="also say whether the total effect of X on Y is identified (repeatable)",
    )


def add_time_limit_option(parser: argparse.ArgumentParser, spent_on: str = "the work") -> None:
    """Add `--time-limit`. Its help says that the time is `spent_on` something."""
    parser.add_argument(
        "--time-limit",
        type=_seconds,
        default=DEFAULT_TIME_LIMIT,
        metavar="SECONDS",
        help=f"the most time to spend on {spent_on} (default {DEFAULT_TIME_LIMIT:g}; "
        "none for no limit)",
    )


def add_method_options(parser: argparse.ArgumentParser) -> None:
    """Add `--method` and `--seed`."""
    group = section(parser, Section.METHODS)
    group.add_argument(
        "--method",
        choices=METHODS,
        default="auto",
        help="auto (default) suits nearly every model. algebraic adds Groebner bases, which are "
        "slow but can settle what stays undecided. The others run only a part of auto: "
        "lfhtc the latent-factor half-trek criterion, lsc the latent-subgraph criterion, and "
        "linear a criterion with linear algebra. htc is for comparison only: the classical "
        "half-trek criterion, with correlated errors in place of the latents",
    )
    add_seed_option(group)


def add_seed_option(options: argparse._ActionsContainer) -> None:
    options.add_argument(
        "--seed", type=int, default=0, metavar="N", help="the seed of the random draws (default 0)"
    )


def add_engine_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that change how the criterion's steps are found, but not which exist."""
    group = section(parser, Section.CRITERION)
    group.add_argument(
        "--engine",
        choices=ENGINES,
        default="auto",
        help="how to search for a step: by max-flow, a SAT solver, CP-SAT, or a mix of searches "
        "(auto, the default). Given time, all identify the same effects",
    )
    group.add_argument(
        "--no-presolve",
        dest="presolve",
        action="store_false",
        help="do not shrink the problem before the engine gets it",
    )


def add_bound_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that limit which latents a step of the criterion may cancel."""
    group = section(parser, Section.CRITERION)
    group.add_argument(
        "--max-latents",
        type=int,
        metavar="K",
        help="allow at most K latents in H, which may lose steps (default: no limit)",
    )
    group.add_argument(
        "--min-children",
        type=int,
        default=3,
        metavar="N",
        help="allow only latents with N or more children in H (default 3; 4 gives Algorithm 1 "
        "of Barber et al. as printed)",
    )


def add_criterion_options(parser: argparse.ArgumentParser) -> None:
    """Add every option of the criterion but `--workers`, which means processes in a long run."""
    add_engine_options(parser)
    add_bound_options(parser)
    section(parser, Section.CRITERION).add_argument(
        "--smallest", action="store_true", help="find the smallest H for each step"
    )


def add_search_options(parser: argparse.ArgumentParser) -> None:
    """Add the time limit and every option of the criterion, for a command on one model."""
    add_time_limit_option(parser)
    add_criterion_options(parser)
    section(parser, Section.CRITERION).add_argument(
        "--workers",
        type=int,
        default=1,
        metavar="N",
        help="the solver's threads for a hard step (default 1)",
    )


def search_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return what `add_search_options` gathers, as keyword arguments of `decide` and `identify`."""
    names = "engine", "time_limit", "presolve", "max_latents", "min_children", "smallest", "workers"
    return values_of(arguments, names)


def values_of(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Return the named options, to pass on as keyword arguments of the same names."""
    return {name: getattr(arguments, name) for name in names}


def _seconds(text: str) -> float | None:
    """Parse a time limit. None stands for no limit."""
    if text.lower() in ("none", "inf"):
        return None
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither seconds nor none") from None
