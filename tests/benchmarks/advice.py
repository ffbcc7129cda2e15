"""`advise` on broken models of `random_sem`: its CPU time against that of `identify`, and its
removals against a brute force.

Run with `python -m tests.benchmarks.advice [MODELS]`.
"""

import sys
from itertools import islice
from statistics import median, quantiles
from time import process_time

import lfhtc_solver as lf
from tests.advice.by_hand import broken_models, fewest_removals, works


def timed(function, text, **options):
    model = lf.parse_model(text)
    start = process_time()
    result = function(model, **options)
    return result, process_time() - start


def main(number=60):
    texts = list(islice(broken_models(), number))
    lf.advise(lf.parse_model(texts[0]))
    for allow in (None, "remove"):
        runs = [(timed(lf.identify, t)[1], *timed(lf.advise, t, allow=allow)) for t in texts]
        plain, advice, spent = zip(*runs, strict=True)
        ratios = [b / a for a, b in zip(plain, spent, strict=True)]
        offered = [s for one in advice for s in one.suggestions]
        print(
            f"allow={allow}: median {median(spent) * 1e3:.0f} ms against {median(plain) * 1e3:.1f}",
            f"ms, {median(spent) / median(plain):.1f} times; the ratio is",
            f"{quantiles(ratios, n=10)[-1]:.0f} at the ninth decile, {max(ratios):.0f} at worst;",
            f"{sum(works(lf.parse_model(s.model)) for s in offered)} of {len(offered)} work",
        )
    firsts = [one.suggestions[0] if one.suggestions else None for one in advice]
    sizes = [first.size if first else None for first in firsts]
    same = sum(
        fewest_removals(one.model, most=3 if size is None else size) == size
        for one, size in zip(advice, sizes, strict=True)
    )
    proved = sum(first.proved_smallest for first in firsts if first)
    print(f"removals: {same} of {number} as by brute force, {proved} proved smallest,")
    print(f"{firsts.count(None)} without a repair")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
