"""A search for linear steps that scales to large graphs.

A *team* is a node v with some further nodes Z. A combination of their noise terms can *cancel* one
latent for each node of Z. The columns of the team's system are the residuals R_z and the open
parents of its members, as `systems` defines them. The rows are every R_y that is not *spoiled*:
that holds no noise term of the team, and no latent of it that is left over.

The search looks for a team whose rows outnumber its columns. It grows one greedily, and then swaps
nodes by simulated annealing.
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

# A system with up to this many columns may identify one effect even if it has fewer rows.
_ALWAYS_TRIED = 6
# A system with more rows than this beyond its columns is thinned out.
_SPARE_ROWS = 200
# Only so many children of a latent are considered for cancelling it.
_CANDIDATES = 200
# Annealing accepts a swap that raises the cost by d with the probability exp(-d / this).
_TEMPERATURE = 0.35


class Greedy:
    """The search within one connected component, which `blocks` select from the `outline`.

    Nodes are numbered as in `bits`. A team is a list with v first, and other sets are bitsets.
    """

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
        # For each node, its open parents and its residual. A node with open parents is unfinished.
        self._open = [0] * self.bits.size
        self._residuals = [Term(name) for name in self.bits.names[: self.bits.size]]
        self._unfinished = list(range(self.bits.size))
        # The number of steps in the ledger when these tables were last brought up to date.
        self._version = -1
        self._spoiled: dict[int, int] = {}
        self._tried: set[tuple[int, int, int]] = set()

    def grow(self, node: str, randomness: float) -> LinearStep | None:
        """Grow a team for a node: add the cheapest partner for the worst latent, again and again.

        `randomness`, from 0 to 1, blurs both choices, so that another try finds another team.
        """
        self._refresh()
        team = [self.bits.number[node]]
        cancelled = 0
        while True:
            rows, latents = self._rows(team, cancelled)
            if step := self._try(team, rows & ~self._spoiled_by(latents)):
                return step
            if not latents or rows.bit_count() <= len(team):
                return None
            latent = self._most_harmful(latents, rows, randomness)
            partner = self._cheapest(team, latent, rows, latents | cancelled, randomness)
            if partner is None:
                return None
            team.append(partner)
            cancelled |= 1 << latent

    def anneal(self, moves: int) -> LinearStep | None:
        """Look for any team that cancels all the latents of the unfinished nodes."""
        self._refresh()
        latents = 0
        for u in self._unfinished:
            latents |= self.bits.latents[u]
        size = latents.bit_count() + 1
        node_count = self.bits.size
        if not 1 < size <= node_count // 2:
            return None
        # The team is the first `size` nodes of this order, and a move swaps one in and one out.
        order = self.source.sample(range(node_count), node_count)
        cost = self._shortfall(order[:size])
        for _ in range(moves):
            self.clock.check()
            leaving = self.source.randrange(size)
            joining = self.source.randrange(size, node_count)
            order[leaving], order[joining] = order[joining], order[leaving]
            proposed = self._shortfall(order[:size])
            if proposed > cost and self.source.random() > exp((cost - proposed) / _TEMPERATURE):
                order[leaving], order[joining] = order[joining], order[leaving]
                continue
            cost = proposed
            if cost <= 0:
                step = self._try_each(order[:size])
                if step:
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
        """Return the y whose R_y is correlated with the noise of a node x, or with a latent x."""
        if x not in self._spoiled:
            self.clock.check()
            shadow = self.bits.shadow[x]
            below = sum([1 << y for y in self._unfinished if self._open[y] & shadow])
            self._spoiled[x] = self.bits.bars[x] | below
        return self._spoiled[x]

    def _spoiled_by(self, latents: int) -> int:
        """Return the rows that any of the latents spoils."""
        spoiled = 0
        for h in members(latents):
            spoiled |= self._spoils(h)
        return spoiled

    def _rows(self, team: Sequence[int], cancelled: int) -> tuple[int, int]:
        """Return the rows that the team's own noise leaves, and its latents not yet cancelled."""
        spoiled = latents = 0
        for u in team:
            spoiled |= self._spoils(u)
            latents |= self.bits.latents[u]
        return self._everything & ~spoiled, latents & ~cancelled

    def _columns(self, team: Sequence[int]) -> tuple[int, int]:
        """Return the open parents of a team, and the number of columns of its system."""
        parents = 0
        for u in team:
            parents |= self._open[u]
        # If R_u is plain X_u and u is an open parent, the two are one column.
        separate = [u for u in team if self._residuals[u].minus or not parents >> u & 1]
        # One member's residual is the right-hand side.
        return parents, parents.bit_count() + len(separate) - 1

    def _shortfall(self, team: Sequence[int]) -> int:
        """Return a team's cost in annealing: columns less rows, if every latent is cancelled.

        A team with no private parent has nothing to gain, so its cost is at least 1.
        """
        _, width = self._columns(team)
        rows, _ = self._rows(team, 0)
        shortfall = width - rows.bit_count()
        return shortfall if self._private(team) else max(shortfall, 0) + 1

    def _private(self, team: Sequence[int]) -> int:
        """Return the private parents of a team: those that are open parents of exactly one member.

        Only their effects come out unmixed. A member whose R_u is plain X_u is a column already,
        and so is no private parent either.
        """
        once = twice = 0
        for u in team:
            twice |= once & self._open[u]
            once |= self._open[u]
            if not self._residuals[u].minus:
                twice |= 1 << u
        return once & ~twice

    def _most_harmful(self, latents: int, rows: int, randomness: float) -> int:
        """Pick the latent that spoils the most rows."""

        def harm(h: int) -> float:
            return (self._spoils(h) & rows).bit_count() * (1 + randomness * self.source.random())

        return max(members(latents), key=harm)

    def _cheapest(
        self, team: list[int], latent: int, rows: int, latents_met: int, randomness: float
    ) -> int | None:
        """Pick the child of a latent that joins the team at the least cost, if any can.

        A child costs the columns and latents that it adds, the rows that it spoils, and the
        private parents of v that it shares. It must leave v at least one of these.
        """
        parents, _ = self._columns(team)
        private = self._private(team) & self._open[team[0]]
        best, best_cost = None, 0.0
        for z in members(self.bits.direct[latent])[:_CANDIDATES]:
            if z in team:
                continue
            shared = self._open[z]
            if not self._residuals[z].minus:
                shared |= 1 << z
            if not private & ~shared:
                continue
            cost = randomness * 3 * self.source.random() + (self._open[z] & ~parents).bit_count()
            cost += (self._spoils(z) & rows).bit_count() + (self._open[z] & private).bit_count()
            cost += (self.bits.latents[z] & ~latents_met).bit_count() * (1 - randomness)
            if best is None or cost < best_cost:
                best, best_cost = z, cost
        return best

    def _try_each(self, team: list[int]) -> LinearStep | None:
        """Try as v each member with a private parent, if the others can cancel all the latents."""
        rows, latents = self._rows(team, 0)
        private = self._private(team)
        for v in team:
            others = [u for u in team if u != v]
            _, wanted = match(self.bits, members(latents), sum(1 << u for u in others))
            if self._open[v] & private and not wanted:
                step = self._try([v, *others], rows)
                if step:
                    return step
        return None

    def _try(self, team: list[int], rows: int) -> LinearStep | None:
        """Solve the system of the team's first node, unless it is hopeless or was tried before."""
        self.clock.check()
        v = team[0]
        parents, width = self._columns(team)
        height = rows.bit_count()
        is_large = width > _ALWAYS_TRIED
        lacks_rows = height < width
        if height < len(team) or (is_large and lacks_rows):
            return None
        in_team = sum([1 << u for u in team])
        if (v, in_team, rows) in self._tried:
            return None
        self._tried.add((v, in_team, rows))
        if height > width + _SPARE_ROWS:
            rows = self._correlated(rows, parents | in_team, width)
        names = self.bits.names
        own = self._open[v]
        columns = [self._residuals[z] for z in team[1:]]
        columns += [Term(names[p]) for p in (*members(parents & ~own), *members(own))]
        terms = [self._residuals[y] for y in members(rows)]
        return self.systems.step(names[v], terms, list(dict.fromkeys(columns)))

    def _correlated(self, rows: int, columns: int, width: int) -> int:
        """Thin out very many rows: keep some that are correlated with each column, or else one."""
        number = self.bits.number
        rows_per_column = width + _SPARE_ROWS // 10
        kept = 0
        for u in members(columns):
            self.clock.check()
            near = (number[name] for name in self.systems.point.with_noise(self.bits.names[u]))
            kept |= sum([1 << y for y in near if rows >> y & 1][:rows_per_column])
        if kept:
            return kept
        return 1 << members(rows)[0]
