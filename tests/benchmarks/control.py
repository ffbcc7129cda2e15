"""How late each engine stops: python -m tests.benchmarks.control

For each work and engine, the worst delay over several moments, after a time limit and after Ctrl-C.
"""

import signal
from functools import partial
from time import monotonic

import lfhtc_solver as lf

from ..families import random_3sat, random_graph
from .speed import header, row

ENGINES = "auto", "flow", "sat", "cpsat"
MOMENTS = 0.5, 3, 7


def after_limit(run, moment):
    started = monotonic()
    run(time_limit=moment)
    return monotonic() - started - moment


def after_ctrl_c(run, moment):
    # A thread of ours could not send it on time, because CaDiCaL holds the GIL.
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    started = monotonic()
    signal.setitimer(signal.ITIMER_REAL, moment)
    try:
        run()
    except KeyboardInterrupt:
        return monotonic() - started - moment
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    return 0


def main():
    reduction = lf.reduce(random_3sat(0, 1000))
    works = {
        "`decide`, reduced 3-SAT with 1,000 variables": partial(
            lf.decide, reduction.graph, reduction.node
        ),
        "`identify`, 1,000 nodes under 200 dense latents": partial(
            lf.identify, random_graph(0, 1000, 200, 3, (300, 600))
        ),
    }
    header("Work: seconds late after the limit / after Ctrl-C", *(f"`{e}`" for e in ENGINES))
    for name, work in works.items():
        delays = [
            [
                max(0, *(stop(partial(work, engine=e), t) for t in MOMENTS))
                for stop in (after_limit, after_ctrl_c)
            ]
            for e in ENGINES
        ]
        row(name, *("{:.2f} / {:.2f}".format(*pair) for pair in delays))


if __name__ == "__main__":
    main()
