"""The flag `--strict`, which `identify` and `batch` share."""

from __future__ import annotations

import argparse
from collections.abc import Iterable

from .output import warn


def add_strict_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--strict",
        action="store_true",
        help="as --require-identified, but also demand every parameter (of a diagram, every "
        "direct effect) and no warning",
    )


def tell_why_strict_fails(reasons: Iterable[str]) -> None:
    for reason in reasons:
        warn(f"--strict fails: {reason}", "error")
