"""The options that the searching commands share."""

from __future__ import annotations

import argparse
from typing import Any

from ..methods.criteria.dispatch import ENGINES
from ..methods.ladder import METHODS

DEFAULT_TIME_LIMIT = 60.0


def add_method_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        choices=METHODS,
        default="auto",
        help="auto (default): every method but Groebner bases; algebraic: those too; lfhtc, lsc: "
        "the latent-factor half-trek or the latent-subgraph criterion alone; linear: the criterion "
        "and linear steps; htc: the classical criterion on the latent projection",
    )
    parser.add_argument("--seed", type=int, default=0, help="seed of the random draws (default 0)")


def add_quantity_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--quantity",
        action="append",
        default=[],
        metavar='"X -> Y"',
        help="also give a verdict on the total effect of X on Y (repeatable)",
    )


def add_bound_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--max-latents", type=int, metavar="K", help="bound on |H| (default: none)")
    parser.add_argument(
        "--min-children",
        type=int,
        default=3,
        metavar="N",
        help="children that a latent needs to be in H (default 3; 4 is Algorithm 1 as printed)",
    )


def add_time_limit_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--time-limit",
        type=_seconds,
        default=DEFAULT_TIME_LIMIT,
        metavar="SECONDS",
        help=f"stop searching after this long (default {DEFAULT_TIME_LIMIT:g}; none for no limit)",
    )


def add_engine_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--engine", choices=ENGINES, default="auto", help="the search (default auto)"
    )
    add_time_limit_option(parser)
    parser.add_argument(
        "--no-presolve",
        dest="presolve",
        action="store_false",
        help="give the engine each query as it is",
    )


def add_search_options(parser: argparse.ArgumentParser) -> None:
    add_engine_options(parser)
    add_bound_options(parser)
    parser.add_argument("--smallest", action="store_true", help="find the smallest H")
    parser.add_argument(
        "--workers", type=int, default=1, metavar="N", help="threads for a hard query (default 1)"
    )


def search_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `decide` and `identify` that `add_search_options` gathers."""
    names = "engine", "time_limit", "presolve", "max_latents", "min_children", "smallest", "workers"
    return {name: getattr(arguments, name) for name in names}


def _seconds(text: str) -> float | None:
    if text.lower() in ("none", "inf"):
        return None
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither seconds nor none") from None
