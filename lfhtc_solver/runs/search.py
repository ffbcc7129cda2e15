"""The options of `identify` that both kinds of run take."""

from __future__ import annotations

import math
from typing import Any

from ..methods.criteria.dispatch import make_settings
from ..support.clock import Clock
from ..support.errors import require_count


def search_options(
    max_latents: int | None, min_children: int, time_limit: float | None, seed: int
) -> dict[str, Any]:
    """Return the options as plain numbers, checked once here and not for every graph."""
    settings = make_settings(
        "auto", max_latents, min_children, smallest=False, presolve=True, workers=1
    )
    require_count("seed", seed, 0)
    unlimited = Clock(time_limit).deadline == math.inf
    return {
        "min_children": settings.min_children,
        "max_latents": settings.max_latents,
        "time_limit": None if time_limit is None or unlimited else float(time_limit),
        "seed": int(seed),
    }
