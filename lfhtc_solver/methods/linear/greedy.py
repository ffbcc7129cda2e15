"""A search for linear steps that scales.

Take a set T of v and some further nodes Z. A combination of their noise terms can cancel one latent
for each node of Z. The columns are the R_z and the open parents of T. The rows are every R_y that
holds no noise term of T and no latent that is left over. The search looks for a T whose rows
outnumber its columns: it grows one greedily, and then swaps nodes by simulated annealing.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import exp
from random import Random

from ...model.graph import LatentFactorGraph
from ...proof.certificates import LinearStep, Term
from ...support.clock import Clock
from ..criteria.bitgraph import BitGraph, members
from ..criteria.routing import match
from .systems import Systems

# A small system may identify one effect even with fewer rows than columns.
_ALWAYS_TRIED = 6
_SPARE_ROWS = 200
_CANDIDATES = 200
_TEMPERATURE = 0.35


class Greedy:
    """The search within one connected component."""

    def __init__(
        self,
        systems: Systems,
        outline: LatentFactorGraph,
        blocks: Sequence[Sequence[str]],
        source: Random,
        clock: Clock,
    ) -> None:
        self.systems, self.source, self.clock = systems, source, clock
        self.bits = BitGraph(outline, 3, clock, blocks)
        self._everything = (1 << self.bits.size) - 1
        self._open = [0] * self.bits.size
        self._unfinished = list(range(self.bits.size))
        self._residuals = [Term(name) for name in self.bits.names[: self.bits.size]]
        self._version = -1
        self._spoiled: dict[int, int] = {}
        self._tried: set[tuple[int, int, int]] = set()

    def grow(self, node: str, noise: float) -> LinearStep | None:
        """Add the cheapest node for the most harmful latent, again and again."""
        self._refresh()
        v = self.bits.number[node]
        team, cancelled = [v], 0
        while True:
            rows, latents = self._rows(team, cancelled)
            if step := self._try(team, rows & ~self._spoiled_by(latents)):
                return step
            if not latents or rows.bit_count() <= len(team):
                return None
            latent = max(
                members(latents),
                key=lambda h: (
                    (self._spoils(h) & rows).bit_count() * (1 + noise * self.source.random())
                ),
            )
            partner = self._cheapest(team, latent, rows, latents | cancelled, noise)
            if partner is None:
                return None
            team.append(partner)
            cancelled |= 1 << latent

    def anneal(self, moves: int) -> LinearStep | None:
        """Look for any T that cancels all the latents of the open effects' heads."""
        self._refresh()
        latents = 0
        for u in self._unfinished:
            latents |= self.bits.latents[u]
        size, count = latents.bit_count() + 1, self.bits.size
        if not 1 < size <= count // 2:
            return None
        order = self.source.sample(range(count), count)
        cost = self._shortfall(order[:size])
        for _ in range(moves):
            self.clock.check()
            i, j = self.source.randrange(size), self.source.randrange(size, count)
            order[i], order[j] = order[j], order[i]
            proposed = self._shortfall(order[:size])
            if proposed > cost and self.source.random() > exp((cost - proposed) / _TEMPERATURE):
                order[i], order[j] = order[j], order[i]
                continue
            cost = proposed
            if cost <= 0 and (step := self._try_each(order[:size])):
                return step
        return None

    def _refresh(self) -> None:
        """Catch up with the ledger."""
        if self._version == len(self.systems.ledger.steps):
            return
        self._version = len(self.systems.ledger.steps)
        names, number = self.bits.names, self.bits.number
        for u in self._unfinished:
            self.clock.check()
            self._open[u] = sum([1 << number[p] for p in self.systems.open_parents(names[u])])
            self._residuals[u] = self.systems.residual(names[u])
        self._unfinished = [u for u in self._unfinished if self._open[u]]
        self._spoiled.clear()
        self._tried.clear()

    def _spoils(self, x: int) -> int:
        """The y whose R_y is correlated with the noise of the node x, or with the latent x."""
        if x not in self._spoiled:
            self.clock.check()
            shadow = self.bits.shadow[x]
            below = sum([1 << y for y in self._unfinished if self._open[y] & shadow])
            self._spoiled[x] = self.bits.bars[x] | below
        return self._spoiled[x]

    def _spoiled_by(self, latents: int) -> int:
        spoiled = 0
        for h in members(latents):
            spoiled |= self._spoils(h)
        return spoiled

    def _rows(self, team: Sequence[int], cancelled: int) -> tuple[int, int]:
        """The rows that the team's own noise leaves, and its latents that are not cancelled."""
        spoiled = latents = 0
        for u in team:
            spoiled |= self._spoils(u)
            latents |= self.bits.latents[u]
        return self._everything & ~spoiled, latents & ~cancelled

    def _carried(self, team: Sequence[int]) -> tuple[int, int]:
        """The open parents of the team, and its members whose R_u is not among them."""
        parents = 0
        for u in team:
            parents |= self._open[u]
        return parents, sum([bool(self._residuals[u].minus) or not parents >> u & 1 for u in team])

    def _shortfall(self, team: Sequence[int]) -> int:
        """Columns less rows, if every latent is cancelled. A team with nothing to gain is bad."""
        parents, others = self._carried(team)
        shortfall = parents.bit_count() + others - 1 - self._rows(team, 0)[0].bit_count()
        return shortfall if self._private(team) else max(shortfall, 0) + 1

    def _private(self, team: Sequence[int]) -> int:
        """The open parents of exactly one member. Only their effects come out unmixed."""
        once = twice = 0
        for u in team:
            twice |= once & self._open[u]
            once |= self._open[u]
            if not self._residuals[u].minus:
                twice |= 1 << u
        return once & ~twice

    def _cheapest(
        self, team: list[int], latent: int, rows: int, known: int, noise: float
    ) -> int | None:
        parents, private = self._carried(team)[0], self._private(team) & self._open[team[0]]
        best, best_cost = None, 0.0
        for z in members(self.bits.direct[latent])[:_CANDIDATES]:
            if z in team or not private & ~(
                self._open[z] | (0 if self._residuals[z].minus else 1 << z)
            ):
                continue
            cost = noise * 3 * self.source.random() + (self._open[z] & ~parents).bit_count()
            cost += (self._spoils(z) & rows).bit_count() + (self._open[z] & private).bit_count()
            cost += (self.bits.latents[z] & ~known).bit_count() * (1 - noise)
            if best is None or cost < best_cost:
                best, best_cost = z, cost
        return best

    def _try_each(self, team: list[int]) -> LinearStep | None:
        rows, latents = self._rows(team, 0)
        private = self._private(team)
        for v in team:
            others = [u for u in team if u != v]
            short = match(self.bits, members(latents), sum(1 << u for u in others))[1]
            if self._open[v] & private and not short and (step := self._try([v, *others], rows)):
                return step
        return None

    def _try(self, team: list[int], rows: int) -> LinearStep | None:
        """Solve the system of the team's first node."""
        self.clock.check()
        parents, others = self._carried(team)
        width, height = parents.bit_count() + others - 1, rows.bit_count()
        key = team[0], sum([1 << u for u in team]), rows
        if height < len(team) or _ALWAYS_TRIED < width > height or key in self._tried:
            return None
        self._tried.add(key)
        names = self.bits.names
        if height > width + _SPARE_ROWS:
            rows = self._correlated(rows, parents | key[1], width)
        own = self._open[team[0]]
        columns = [self._residuals[z] for z in team[1:]]
        columns += [Term(names[p]) for p in (*members(parents & ~own), *members(own))]
        terms = [self._residuals[y] for y in members(rows)]
        return self.systems.step(names[team[0]], terms, list(dict.fromkeys(columns)))

    def _correlated(self, rows: int, columns: int, width: int) -> int:
        """Of very many rows, some that are correlated with each column."""
        number, kept = self.bits.number, 0
        for u in members(columns):
            self.clock.check()
            near = (number[name] for name in self.systems.point.with_noise(self.bits.names[u]))
            kept |= sum([1 << y for y in near if rows >> y & 1][: width + _SPARE_ROWS // 10])
        return kept or rows & -rows
