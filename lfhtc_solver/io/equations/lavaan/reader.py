"""lavaan's model syntax, as the parameter table that sem(), cfa(), growth() or lavaan() makes."""

from __future__ import annotations

from collections.abc import Collection

from ....model.linear import LinearModel
from ....model.reading import WARNING
from ....model.rows import COVARIANCE, INTERCEPT, MAX_GROUPS, Row
from ....support.errors import LimitError
from ...drafts.draft import Draft, Key, mistake, quoted, require_edges, some
from ..statements import PLAIN, StatedBlock, Statements, spelled
from .defaults import BlockRows, VariableRoles
from .labels import Ties
from .options import SAVED_TABLE, LavaanOptions, lavaan_options
from .syntax import parse

_GUESS = "only the data say how many groups there are, so 2 were assumed: --groups sets it"


def read(text: str, draft: Draft) -> LinearModel:
    equations = parse("\n".join([text, *draft.call.get("constraints", ())]), draft)
    draft.require_covered()
    if not equations.blocks:
        raise mistake(0, "the model has no variables")
    table = LavaanTable(equations, lavaan_options(draft))
    rows = table.rows()
    draft.reading = draft.reading._replace(
        block_names=table.block_names, group_equal=table.options.group_equal
    )
    Ties(equations, table.options, table.levels, table.covariates).apply(rows)
    return equations.model(rows, table.latent, "lavaan", table.groups, len(table.levels))


class LavaanTable:
    """The blocks of a model, before labels tie their rows together."""

    def __init__(self, equations: Statements, options: LavaanOptions) -> None:
        self.equations = equations
        self.options = options
        self.draft = equations.draft
        self._named, self.levels = _layout(equations)
        self.groups = self._count_groups()
        declared = dict.fromkeys(map(self.draft.declared, self.draft.named_latent))
        self._roles = {
            place: _roles_in(block, declared) for place, block in equations.blocks.items()
        }
        self.latent = dict.fromkeys(f for roles in self._roles.values() for f in roles.latent)
        first = [self._roles[self._named[0], level] for level in self.levels]
        self.covariates = {name for roles in first for name in roles.covariates}
        self.draft.latent.update(self.latent)
        self._order_nodes()
        self._mark_ordinal()
        if self.covariates:
            self._follow_covariates()

    @property
    def block_names(self) -> tuple[str, ...]:
        """The names of the `group:` blocks, if the file has any."""
        return tuple(filter(None, self._named))

    def rows(self) -> list[Row]:
        """List the rows of all blocks, level by level within each group."""
        rank, means = self._rank(), self._has_means()
        blocks = {
            place: BlockRows(self.equations, block, self._roles[place], self.options, rank, means)
            for place, block in self.equations.blocks.items()
        }
        self._leave_means_to_level_two(blocks)
        if self.groups > len(self._named):
            require_edges(self.groups * sum(map(len, blocks.values())))
        rows: list[Row] = []
        for group in range(self.groups):
            # Without group: blocks, the one unnamed group serves for all.
            name = self._named[group] if len(self._named) > 1 else self._named[0]
            freed = self._freed() if group > 0 else set()
            for number, level in enumerate(self.levels, group * len(self.levels) + 1):
                rows += blocks[name, level].rows(number, group, freed)
        return rows

    def _count_groups(self) -> int:
        """Return the number of groups, on which the options, blocks and c() must all agree."""
        draft = self.draft
        by_blocks = self._named != [""]
        vectors = [
            (len(entries), key, block.lines[key])
            for block in self.equations.blocks.values()
            for key, modifier in block.modifiers.items()
            for entries in modifier
            if len(entries) > 1
        ]
        shown = None
        if by_blocks:
            shown = len(self._named)
        elif vectors:
            shown, _, _ = vectors[0]
        groups: int = draft.options.groups or draft.call.get("groups") or shown or self._guess()
        if by_blocks and groups != shown:
            raise mistake(0, f"the model has {shown} group: blocks, not {groups}")
        if groups > MAX_GROUPS:
            raise LimitError(f"the model has more than the limit of {MAX_GROUPS:,} groups")
        for size, key, line in vectors:
            draft.refuse("groups", f"c() on {spelled(key)}", line)
            if by_blocks or size != groups:
                there = "a group: block is one group" if by_blocks else f"the model has {groups}"
                problem = f"has a modifier for {size} groups, but {there}"
                raise mistake(line, f"{quoted(spelled(key))} {problem}")
        if groups == 1 and self.options.group_equal:
            draft.notes.append("the model has one group, so no parameters are equal across groups")
        return groups

    def _guess(self) -> int:
        """Return the number of groups where nothing shows it: 2 if the call has `group`, else 1."""
        if "group" not in self.draft.call:
            return 1
        self.draft.warn(_GUESS)
        self.draft.reading = self.draft.reading._replace(guess=WARNING + _GUESS)
        return 2

    def _follow_covariates(self) -> None:
        """Apply what the call's arguments imply for a model with covariates.

        conditional.x adds means. Without it, other arguments may imply fixed.x = FALSE.
        """
        draft, options = self.draft, self.options
        if draft.call.get("conditional_x") and draft.options.meanstructure is None:
            self.options = options._replace(meanstructure=True)
        conditional = draft.call.get("conditional_x", bool(self.equations.ordinal))
        all_free = options.auto_var and (options.int_ov_free or not self._has_means())
        if conditional or all_free or "fixed_x" in draft.call:
            return
        if cause := draft.call.get("random_x"):
            self.options = options._replace(fixed_x=False)
            draft.notes.append(f"{cause} implies fixed.x = FALSE, so defaults reach the covariates")
        elif cause := draft.call.get("doubtful_x"):
            draft.warn(
                f"could not tell if the {cause} of {draft.reading.call} implies fixed.x = FALSE, "
                "which restricts the covariates. No flag settles it: state fixed.x in the call, "
                f"or {SAVED_TABLE}"
            )

    def _order_nodes(self) -> None:
        """Put the variables into lavaan's order."""
        order = [
            name
            for roles in self._roles.values()
            for name in (*roles.indicators, *roles.outcomes, *roles.predictors)
        ]
        self.draft.nodes = {name: name for name in (*order, *self.draft.nodes)}

    def _rank(self) -> dict[str, int]:
        """Return each variable's place in lavaan's order, in which latents come first.

        A name must be latent in every block that has it, or in none.
        """
        observed = []
        for place, block in self.equations.blocks.items():
            names = self._roles[place].observed(block.lines)
            observed += names
            name = next(filter(self.latent.__contains__, names), None)
            if name is not None:
                line = next(line for key, line in block.lines.items() if name in key)
                raise mistake(
                    line,
                    f"{quoted(name)} is observed here and latent in another block: rename one, "
                    f"or declare it here with {name} =~ 0",
                )
        return {name: i for i, name in enumerate(self.latent | dict.fromkeys(observed))}

    def _has_means(self) -> bool:
        stated = (block.sides(INTERCEPT)[0] for block in self.equations.blocks.values())
        return self.options.meanstructure or any(stated)

    def _leave_means_to_level_two(self, blocks: dict[tuple[str, str], BlockRows]) -> None:
        """Give each variable of both levels the intercept zero within clusters."""
        between = [block for (_, level), block in blocks.items() if level != self.levels[0]]
        zeros = {(name, INTERCEPT, ""): 0.0 for block in between for name in block.observed}
        for group in self._named:
            blocks[group, self.levels[0]].fixed.update(zeros)

    def _freed(self) -> set[Key]:
        """Return the rows that equalities across groups let lavaan free after the first group.

        In a file with blocks, it frees none.
        """
        equal = set(self.options.group_equal)
        freed: set[Key] = set()
        if list(self.equations.blocks) != [("", "")]:
            return freed
        if equal & {"intercepts", "thresholds"} and "means" not in equal:
            freed.update((f, INTERCEPT, "") for f in self.latent)
        if self.options.std_lv and "loadings" in equal and "lv.variances" not in equal:
            freed.update((f, COVARIANCE, f) for f in self.latent)
        return freed

    def _mark_ordinal(self) -> None:
        """Add the variables that the call declares as ordinal, and refuse what none can show."""
        equations = self.equations
        if ordered := self.draft.call.get("ordered"):
            for name in self.draft.nodes:
                endogenous = name not in self.latent and name not in self.covariates
                if endogenous and (ordered is True or name in ordered):
                    equations.ordinal.setdefault(name, 0)
        if not equations.ordinal:
            return
        for block in equations.blocks.values():
            for key in filter(equations.is_unobserved, block.lines):
                if block.modifiers.get(key, PLAIN).leaves_free:
                    equations.refuse_free_response(key, block.lines[key])
        if self.groups > 1 and {"intercepts", "thresholds"} & set(self.options.group_equal):
            scales = f"equal thresholds free the scales of {some(equations.ordinal)}"
            self.draft.refuse("response", scales, 0)


def _roles_in(block: StatedBlock, declared: Collection[str]) -> VariableRoles:
    """Return the roles in a block. Of the `declared` latents, it has those that it names."""
    if declared:
        named = {name for left, _, right in block.lines for name in (left, right)}
        declared = [name for name in declared if name in named]
    return VariableRoles(block.sides, declared)


def _layout(equations: Statements) -> tuple[list[str], list[str]]:
    """Return the names of the groups and of the levels. Each pair of them must have its block."""
    blocks: dict[tuple[str, str], StatedBlock] = equations.blocks
    groups, levels = (list(dict.fromkeys(names)) for names in zip(*blocks, strict=True))
    complete = len(blocks) == len(groups) * len(levels)
    two_levels = len(levels) == 2 and "" not in levels
    if not complete or not (levels == [""] or two_levels):
        named = [f"level: {level}" if level else "a group without levels" for level in levels]
        *_, last = blocks.values()
        line = min(last.lines.values())
        equations.draft.refuse("blocks", some(named), line)
        equations.draft.require_covered()
    return groups, levels
