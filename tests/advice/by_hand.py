"""What a user would do without `advise`: try every removal, and paste lines into a file."""

import re
from itertools import combinations, count

import lfhtc_solver as lf
from tests.sem_families import random_sem


def broken_models(**options):
    """Yield the texts of `random_sem` that can be read and are not identifiable."""
    for seed in count():
        text = random_sem(seed, **options)
        try:
            model = lf.parse_model(text)
        except lf.LfhtcError:
            continue
        if lf.identify(model).model_verdict == "not_identifiable":
            yield text


def works(model, target=None):
    """Tell whether `identify` finds a row, or else every free row, locally identifiable."""
    result = lf.identify(model)
    verdicts = [result.parameter(*target[:4])] if target else result.parameters
    return all(v.status == "identified" or v.locally_identifiable for v in verdicts)


def fewest_removals(model, target=None, most=3):
    """Find the size of the smallest removal that works and leaves nothing dangling, or None."""
    links = [row for row in model.free_rows if row.rhs not in ("", row.lhs) and row != target]
    for size in range(1, most + 1):
        for gone in combinations(links, size):
            rows = [row._replace(value=0.0) if row in gone else row for row in model.rows]
            left = [row for row in rows if row.value != 0 and row.lhs != row.rhs]
            joined = {name for row in left for name in (row.lhs, row.rhs)}
            if joined >= set(model.observed) and works(model.with_rows(rows), target):
                return size
    return None


def pasted(text, edits):
    """Make the edits in equations: search for what is to be replaced, and add lines at the end."""
    for edit in edits:
        if edit.action == "add":
            text += f"\n{edit.line}"
        else:
            start, end = re.search(rf"(?<![\w.]){re.escape(edit.old)}(?![\w.])", text).span()
            text = text[:start] + edit.line + text[end:]
    return text


def replaced_in_place(text, edits):
    """Replace or delete what each edit quotes, at just the line and the column that it gives."""
    starts = [0, *(found.end() for found in re.finditer("\n", text))]
    for edit in sorted((e for e in edits if e.action != "add"), key=lambda e: e.at, reverse=True):
        old, new = (edit.old, edit.line) if edit.action == "replace" else (edit.line, "")
        start = starts[edit.at[0] - 1] + edit.at[1] - 1
        assert text.startswith(old, start)
        text = text[:start] + new + text[start + len(old) :]
    return text


def meaning(model):
    """Return the fixed values, and which rows are equal, whatever their labels."""
    classes = {}
    for row in model.free_rows:
        classes.setdefault(row.label or row.key, set()).add(row.key)
    fixed = {row.key: row.value for row in model.rows if row.value}
    return fixed, set(map(frozenset, classes.values())), len(model.structure.parameters)
