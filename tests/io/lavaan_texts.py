"""Random lavaan syntax in many spellings, with the options of its call."""

from itertools import combinations
from random import Random

from hypothesis import strategies as st

from lfhtc_solver.io.drafts.options import DEFAULTS, GROUP_EQUAL

NAMES = ["x1", "x2", "y.1", "y_2", "größe", "m", "z", "T", "e1"]
MODIFIERS = ["0*", "0 * ", "0.0*", "NA*", "start(.5)*", "(-1)?", "c(0)*", "1*", "-0.5*", "(1/4)*"]


class Text:
    """`vectors` is the length of the c() modifiers that it may write."""

    def __init__(self, source, vectors):
        self.source, self.vectors, self.labels = source, vectors, []

    def term(self, name):
        source, draw = self.source, self.source.random()
        if draw < 0.6:
            return name
        if draw < 0.75:
            return source.choice(MODIFIERS) + name
        if draw < 0.82:
            return "same*" + name
        if draw < 0.9 and self.vectors > 1:
            pool = source.choice([["NA", "1", "0"], ["u", "v", "w"], ['"u"', '"s"', "NA"]])
            return f"c({', '.join(source.choices(pool, k=self.vectors))})*{name}"
        self.labels.append(f"b{len(self.labels)}")
        forms = ["{0}*{1}", '"{0}"*{1}', 'label("{0}")*{1}', "NA*{1} + {0}*{1}"]
        return source.choice(forms).format(self.labels[-1], name)

    def formula(self, left, operator, rights):
        plus = self.source.choice([" + ", "+", " +\n  ", "\n  + ", " + # and\n"])
        # lavaan takes the colon of a product on a line of its own for an operator.
        plus = " + " if ":" in "".join(rights) else plus
        return f"{left} {operator} {plus.join(map(self.term, rights))}"

    def block(self, names, factors):
        source, statements, loadings = self.source, [], set()
        for i, factor in enumerate(factors):
            indicators = source.sample(names + factors[:i], source.choice([0, 1, 2, 2, 3, 3]))
            loadings.update((name, factor) for name in indicators)
            operator = source.choice(["=~", "= ~"])
            formula = self.formula(factor, operator, indicators)
            statements.append(formula if indicators else f"{factor} =~ 0")
        outcomes = source.sample(names + factors, source.randint(1, 4))
        while outcomes:
            lefts = [outcomes.pop() for _ in outcomes[: source.choice([1, 1, 1, 2])]]
            pool = [*names, *factors, ":".join(names[:2])]
            pool = [x for x in pool if all(x != y and (y, x) not in loadings for y in lefts)]
            rights = source.sample(pool, min(len(pool), source.randint(1, 3)))
            statements.append(self.formula(" + ".join(lefts), source.choice("~~~˜"), rights))
        pairs = [
            *combinations(names + factors, 2),
            *zip(names + factors, names + factors, strict=True),
        ]
        for a, b in source.sample(pairs, source.randint(0, 3)):
            statements.append(self.formula(a, source.choice(["~~", "~ ~"]), [b]))
        for name in source.sample(names + factors, source.choice([0, 0, 0, 1, 2])):
            is_zero = source.random() < 0.5
            statements.append(f"{name} ~ 0" if is_zero else self.formula(name, "~", ["1"]))
        source.shuffle(statements)
        return "".join(s + source.choice(["\n", "; ", " ! remark\n"]) for s in statements)

    def constraints(self):
        forms = ["total := 2*{0} + {1}", "{0} > 0", "{0} + 2*{1} == 1", "", "", ""]
        pair = self.source.choices(self.labels or [""], k=2)
        return self.source.choice(forms).format(*pair) if self.labels else ""


@st.composite
def lavaan_cases(draw):
    options = {
        "defaults": draw(st.sampled_from(["sem", *DEFAULTS])),
        "groups": draw(st.sampled_from([1, 1, 1, 2, 2, 3])),
        **{name: draw(st.booleans()) for name in ("std_lv", "orthogonal", "meanstructure")},
    }
    headings = [""]
    if options["groups"] > 1:
        options["group_equal"] = draw(st.lists(st.sampled_from(GROUP_EQUAL[:8]), unique=True))
        if draw(st.integers(0, 3)) == 3:
            headings = [f"group: {i + 1}\n" for i in range(options["groups"])]
    elif draw(st.integers(0, 4)) == 4:
        # lavaan gives means to any model of two levels.
        headings = ["level: 1\n", "level: 2\n"]
        options |= {"meanstructure": True, "defaults": "sem"}
    source = Random(draw(st.integers(0, 2**32)))
    writer = Text(source, options["groups"] if headings == [""] else 1)
    names, factors = source.sample(NAMES, draw(st.integers(4, 7))), "fgh"[: draw(st.integers(0, 3))]
    text = "".join(heading + writer.block(names, list(factors)) for heading in headings)
    return text + writer.constraints(), options
