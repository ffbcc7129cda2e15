"""Textbook models that are not identified as they stand, each in one or more spellings."""

from itertools import pairwise

TRAITS, METHODS = ("calm", "kind", "keen", "bold"), ("self", "peer")
WAVES = "pre", "mid", "post", "late", "last"
TWINS = {"defaults": "lavaan", "groups": 2}
# The correlation of each component between fraternal twins.
SHARED = {"A": 0.5, "C": 1, "D": 0.25, "E": 0}


def lines(*parts):
    """Join lines and lists of lines."""
    return "\n".join(part if isinstance(part, str) else "\n".join(part) for part in parts) + "\n"


def factor(name, indicators, modifier=""):
    return f"{name} =~ {' + '.join(modifier + each for each in indicators)}"


def mtmm():
    """Four traits by two methods."""
    traits = [factor(trait, [f"{trait}_{method}" for method in METHODS]) for trait in TRAITS]
    return lines(traits, [factor(m, [f"{trait}_{m}" for trait in TRAITS]) for m in METHODS])


def bifactor(general_first=True, specific=("verbal", "speed", "space"), size=4):
    items = {name: [f"{name}{k + 1}" for k in range(size)] for name in specific}
    specifics = [factor(name, own) for name, own in items.items()]
    general = factor("g", [item for own in items.values() for item in own])
    return lines(general, specifics) if general_first else lines(specifics, general)


def twins_by_paths(components="ACDE", traits=("h",)):
    """With several traits, each component has a Cholesky decomposition."""
    found = []
    for part in components:
        for first, trait in enumerate(traits):
            name = f"{part}{trait}"
            for twin in 1, 2:
                terms = [f"c({name}{t}, {name}{t})*{t}{twin}" for t in traits[first:]]
                found += [factor(f"{name}{twin}", terms), f"{name}{twin} ~~ 1*{name}{twin}"]
            if SHARED[part]:
                found.append(f"{name}1 ~~ c(1, {SHARED[part]})*{name}2")
    return lines(found)


def twins_by_variances(components="ACDE", traits=("h",)):
    found = []
    for part in components:
        for first, one in enumerate(traits):
            found += [f"{part}{one}{twin} =~ 1*{one}{twin}" for twin in (1, 2)]
            for other in traits[first:]:
                v, left, right = f"v{part}{one}{other}", part + one, part + other
                found += [f"{left}{twin} ~~ c({v}, {v})*{right}{twin}" for twin in (1, 2)]
                if SHARED[part]:
                    pairs = dict.fromkeys([(left, right), (right, left)])
                    found += [f"{a}1 ~~ c({v}, {v}_dz)*{b}2" for a, b in pairs]
                    found.append(f"{v}_dz == {SHARED[part]}*{v}")
    return lines(found)


MPLUS_TWINS = "VARIABLE: NAMES = y1 y2 zyg; GROUPING = zyg (1 = mz 2 = dz);\n"
MPLUS_ACDE = f"""{MPLUS_TWINS}ANALYSIS: MODEL = NOCOVARIANCES;
MODEL: [y1-y2] (1); y1-y2@0;
  a1 BY y1* (2); a2 BY y2* (2); c1 BY y1* (3); c2 BY y2* (3);
  d1 BY y1* (4); d2 BY y2* (4); e1 BY y1* (5); e2 BY y2* (5);
  a1-e2@1; [a1-e2@0];
  a1 WITH a2@1; c1 WITH c2@1; d1 WITH d2@1;
MODEL dz: a1 WITH a2@.5; d1 WITH d2@.25;
"""
MPLUS_ACDE_BY_CONSTRAINTS = f"""{MPLUS_TWINS}MODEL: [y1-y2] (1); y1-y2 (var); y1 WITH y2 (covmz);
MODEL dz: y1 WITH y2 (covdz);
MODEL CONSTRAINT: NEW(a c d e);
  var = a**2 + c**2 + d**2 + e**2;
  covmz = a**2 + c**2 + d**2;
  covdz = 0.5*a**2 + c**2 + 0.25*d**2;
"""


def simplex(waves=4, names=WAVES):
    """A quasi-simplex with free error variances."""
    own = names[:waves]
    measured = [f"true_{w} =~ 1*{w}\n{w} ~~ {w}" for w in own]
    return lines(measured, [f"true_{b} ~ true_{a}" for a, b in pairwise(own)])


def starts(waves=4):
    """A stable trait, an autoregressive trait and a state."""
    return lines(simplex(waves), factor("stable", WAVES[:waves], "1*"), "stable ~~ 0*true_pre")


def ri_clpm(waves=3, names=WAVES):
    """A random-intercept cross-lagged panel for `lavaan()`, whose residuals are left free."""
    own = names[:waves]
    found = [factor(f"RI{v}", [v + w for w in own], "1*") for v in "xy"]
    found.append("RIx ~~ RIx + RIy\nRIy ~~ RIy")
    for w in own:
        found += [f"w{v}{w} =~ 1*{v}{w}\n{v}{w} ~~ {v}{w}" for v in "xy"]
        found.append(f"wx{w} ~~ wx{w} + wy{w}\nwy{w} ~~ wy{w}")
    return lines(found, [f"wx{b} + wy{b} ~ wx{a} + wy{a}" for a, b in pairwise(own)])


def change_scores(waves=4, free=("true", "change")):
    """A dual change score model for `lavaan()`. The latents of the `free` sorts have residuals."""
    own = WAVES[:waves]
    found = [f"true_{w} =~ 1*{w}\n{w} ~~ error*{w}" for w in own]
    for a, b in pairwise(own):
        found += [f"true_{b} ~ 1*true_{a}", f"change_{b} =~ 1*true_{b}"]
        found += [f"change_{b} ~ beta*true_{a}", *(f"{s}_{b} ~~ {s}_{b}" for s in free)]
    found.append(factor("slope", [f"change_{w}" for w in own[1:]], "1*"))
    return lines(found, "slope ~~ slope + true_pre\ntrue_pre ~~ true_pre\nslope + true_pre ~ 1")


def growth(waves, degree):
    names = "level", "slope", "curve"
    terms = ([f"{t**k}*{w}" for t, w in enumerate(WAVES[:waves])] for k in range(degree + 1))
    return lines(list(map(factor, names, terms)))


def two_items(waves=2):
    """One factor in each wave, whose two items have errors that last."""
    own = WAVES[:waves]
    found = [f"f_{w} =~ a_{w} + b_{w}" for w in own]
    return lines(found, [f"{v}_{a} ~~ {v}_{b}" for a, b in pairwise(own) for v in "ab"])


def cross_lagged(waves=3):
    """A panel of two variables that affect each other within each wave too."""
    own = WAVES[:waves]
    found = []
    for a, b in pairwise(own):
        found += [f"x{b} ~ x{a} + y{a} + y{b}", f"y{b} ~ y{a} + x{a} + x{b}"]
    return lines(found)
