"""Results to draw, and ways to look inside a picture."""

import os
import time
from dataclasses import replace
from xml.etree import ElementTree

import lfhtc_solver as lf

SVG = "{http://www.w3.org/2000/svg}"
AWKWARD_NAMES = [
    "<script>window.ran=1</script>",
    '"]; x [label="',
    "back\\slash\\N\\",
    "<b>a</b> &lt; &#65; &",
    "<img src=x onerror='window.ran=1'>",
    "--> ]]> é 变量",
    "=1+1 {a|b} $x$",
]


LATENT_CHAIN = "dag { h [latent] z -> x x -> h h -> y h -> w x <-> y }"


def hang(*_):
    time.sleep(600)


def crash(*_):
    os._exit(3)


def awkward():
    """Identify Figure 3a with awkward names, and one more node."""
    g = lf.example("figure-3a")
    new = dict(zip(g.observed + g.latent, AWKWARD_NAMES, strict=False))
    edges = [(new[a], new[b]) for a, b in g.edges] + [(AWKWARD_NAMES[-1], new["5"])]
    observed = [*(new[node] for node in g.observed), AWKWARD_NAMES[-1]]
    return lf.identify(lf.LatentFactorGraph(observed, [new["h1"]], edges), method="lfhtc")


def every_verdict():
    """Identify four figures at once. Finite-to-one verdicts are written in, to need no extra."""
    parts = dict(zip("abcd", ("figure-3a", "figure-3b", "figure-5", "figure-3b"), strict=True))
    graphs = [(prefix, lf.example(name)) for prefix, name in parts.items()]
    result = lf.identify(
        lf.LatentFactorGraph(
            [p + node for p, g in graphs for node in g.observed],
            [p + node for p, g in graphs for node in g.latent],
            [(p + tail, p + head) for p, g in graphs for tail, head in g.edges],
        ),
        "linear",
    )
    finite = {"status": "finite_to_one", "by": "groebner", "solutions": 2}
    findings = (e._replace(**finite) if e.head[0] == "d" else e for e in result.findings)
    return replace(result, findings=tuple(findings))


def groups(picture, key):
    """Find the SVG groups of the nodes or the links, by their tooltips."""
    found = ElementTree.fromstring(picture.data).iter(f"{SVG}g")
    return {g.find(f"{SVG}title").text: g for g in found if f"data-{key}" in g.attrib}


def words(element):
    if not isinstance(element, ElementTree.Element):
        element = ElementTree.fromstring(element.data)
    return [text.text for text in element.iter(f"{SVG}text")]


def banded(picture):
    """Find the tooltips of the links that lie on a highlighted band."""
    found = ElementTree.fromstring(picture.data).iter(f"{SVG}g")
    routes = {g.find(f"{SVG}path").get("d") for g in found if "band" in g.get("class", "")}
    links = groups(picture, "link").items()
    return {title.split(":")[0] for title, g in links if g.find(f"{SVG}path").get("d") in routes}
