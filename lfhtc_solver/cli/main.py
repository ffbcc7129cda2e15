"""The entry point.

Nothing catches a Ctrl-C until `main` runs. So this module, like the packages around it, imports
nothing that Python has not loaded already.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def main(argv: "Sequence[str] | None" = None) -> int:
    """Run the command that the words name, and return its exit status."""
    try:
        return _load_and_run(list(sys.argv[1:] if argv is None else argv) or ["--help"])
    except KeyboardInterrupt:
        from .output import INTERRUPTED
        from .streams import tell

        tell("lfhtc: interrupted")
        return INTERRUPTED


def _load_and_run(words: list[str]) -> int:
    from ..support.interrupts import ctrl_c_deferred

    # In the middle of an import, Python may drop a KeyboardInterrupt or make another error of it.
    with ctrl_c_deferred():
        from .dispatch import build_parser, run
        from .signals import unwinding_on_signals

        parser = build_parser(only=words[0])
    with unwinding_on_signals():
        return run(parser, words)


def __getattr__(name: str) -> object:
    if name not in ("COMMANDS", "build_parser"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import dispatch

    return getattr(dispatch, name)
